import type { VNode } from 'preact';
import { nameOf } from '../words.js';
import { kindColours } from './palette.js';

export function Swatch({
  colour,
  shape = 'box',
  children,
}: {
  colour: string;
  shape?: string;
  children: string;
}): VNode {
  return (
    <span>
      <i class={shape} style={shape === 'ring' ? { borderColor: colour } : { background: colour }} />
      {children}
    </span>
  );
}

export function ColourBar({
  colourAt,
  low,
  high,
}: {
  colourAt: (share: number) => string;
  low: number;
  high: string;
}): VNode {
  const stops = Array.from({ length: 11 }, (_, index) => colourAt(index / 10));
  return (
    <span>
      {low}
      <i class="bar" style={{ background: `linear-gradient(to right, ${stops.join()})` }} />
      {high}
    </span>
  );
}

/** The kinds of precipitation that occur, in their usual order. */
export function KindKey({ kinds }: { kinds: Iterable<string | null> }): VNode {
  const present = new Set(kinds);
  const shown = Object.entries(kindColours()).filter(([kind]) => kind !== 'none' && present.has(kind));
  return (
    <>
      {shown.map(([kind, colour]) => (
        <Swatch colour={colour}>{nameOf(kind)}</Swatch>
      ))}
    </>
  );
}
