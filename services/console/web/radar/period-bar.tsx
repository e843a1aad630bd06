import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RadarView } from '../../../../shared/results/views/views.js';
import { startOfDayMs } from '../clock.js';
import { linkTo, type Place } from '../state/place.js';
import { isoOf } from '../state/server.js';
import { DAY_MS, type Period, placeOf, showLive, showSpan, type Span, SPANS_S, wholeOf } from './period.js';

interface Props {
  place: Place;
  period: Period;
  radar: RadarView;
  zone: string;
  /** Null in a report. */
  nowMs: number | null;
}

/** The controls that choose the period. */
export function PeriodBar({ place, period, radar, zone, nowMs }: Props): VNode {
  const { fromMs, toMs, endMs, isLive } = period;
  const [spanMs, pointMs, whole] = [endMs - fromMs, Date.parse(place.time ?? ''), wholeOf(radar)];
  const show = (span: Span): void => {
    if (nowMs !== null && span.toMs >= nowMs && toMs <= nowMs + 60_000 && !place.time)
      showLive(span.toMs - span.fromMs);
    else showSpan(span);
  };
  const resize = (newMs: number, usualEndMs: number): void => {
    const isPointLost = pointMs < usualEndMs - newMs || pointMs > usualEndMs;
    const newEndMs = isPointLost ? pointMs + newMs / 2 : usualEndMs;
    if (isLive) showLive(newMs);
    else show({ fromMs: newEndMs - newMs, toMs: newEndMs });
  };
  const zoom = (factor: number) => (): void => {
    const newMs = factor * (toMs - fromMs);
    resize(newMs, (pointMs || (fromMs + toMs) / 2) + newMs / 2);
  };
  const shift = (share: number) => (): void => {
    show({ fromMs: fromMs + share * spanMs, toMs: endMs + share * spanMs });
  };
  const isShown = (span: Span): boolean => !isLive && span.fromMs === fromMs && span.toMs === endMs;
  const named: [string, Span][] = [['Whole recording', whole]];
  if (nowMs !== null) {
    const startMs = startOfDayMs(nowMs, zone);
    named.unshift(['Today', { fromMs: startMs, toMs: startOfDayMs(startMs + 1.5 * DAY_MS, zone) }]);
  }
  const spans = Object.entries(SPANS_S).filter(
    ([, spanS]) => nowMs !== null || 1000 * spanS < whole.toMs - whole.fromMs,
  );
  const pinned = linkTo({ ...place, ...placeOf({ fromMs, toMs: endMs }) });
  return (
    <div class="controls period">
      <div class="group" role="group" aria-label="Period">
        {spans.map(([text, spanS]) => (
          <button
            key={text}
            type="button"
            aria-pressed={1000 * spanS === spanMs && !named.some(([, span]) => isShown(span))}
            onClick={() => {
              resize(1000 * spanS, toMs);
            }}
          >
            {text}
          </button>
        ))}
        {named.map(([text, span]) => (
          <button
            key={text}
            type="button"
            aria-pressed={isShown(span)}
            onClick={() => {
              showSpan(span);
            }}
          >
            {text}
          </button>
        ))}
      </div>
      <div class="group">
        <button type="button" onClick={shift(-0.5)}>
          Earlier
        </button>
        <button type="button" onClick={shift(0.5)}>
          Later
        </button>
        <button type="button" onClick={zoom(0.5)}>
          Zoom in
        </button>
        <button type="button" onClick={zoom(2)}>
          Zoom out
        </button>
        {nowMs !== null && (
          <button
            type="button"
            aria-pressed={isLive}
            onClick={() => {
              showLive(spanMs);
            }}
          >
            Live
          </button>
        )}
      </div>
      <div class="group">
        <TimeField
          label="From"
          timeMs={fromMs}
          onSet={(ms) => {
            showSpan({ fromMs: ms, toMs: ms < toMs ? toMs : ms + spanMs });
          }}
        />
        <TimeField
          label="Until"
          timeMs={toMs}
          onSet={(ms) => {
            showSpan({ fromMs: ms > fromMs ? fromMs : ms - spanMs, toMs: ms });
          }}
        />
      </div>
      {nowMs !== null && (
        <a href={pinned} title="An address that will always open this period">
          Link to this period
        </a>
      )}
    </div>
  );
}

/** While it has the keyboard it keeps what is typed, though a live period moves on. */
function TimeField({
  label,
  timeMs,
  onSet,
}: {
  label: string;
  timeMs: number;
  onSet: (timeMs: number) => void;
}): VNode {
  const [typed, setTyped] = useState<string | null>(null);
  return (
    <label>
      {label} (UTC){' '}
      <input
        type="datetime-local"
        step="1"
        value={typed ?? isoOf(timeMs).slice(0, 19)}
        onFocus={({ currentTarget }) => {
          setTyped(currentTarget.value);
        }}
        onBlur={() => {
          setTyped(null);
        }}
        onInput={({ currentTarget: { value } }) => {
          setTyped(value);
          if (Date.parse(`${value}Z`) > 0) onSet(Date.parse(`${value}Z`));
        }}
      />
    </label>
  );
}
