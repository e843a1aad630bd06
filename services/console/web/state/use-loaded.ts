import { useLayoutEffect, useRef, useState } from 'preact/hooks';

export interface Loaded<Value> {
  /** Only ever the answer to the present key. */
  value: Value | undefined;
  /** The answer to the key before, until the present one is answered or fails. */
  earlier: Value | undefined;
  /** Why the last try failed, as a sentence. */
  trouble: string | undefined;
}

const REFRESH_MS = 2000;
/** A page keeps the server busy for no more than this share of the time. */
const BUSY_SHARE = 0.15;
const LONGEST_PAUSE_MS = 30_000;
const ASK_AGAIN = 'ask-again';

/** After a control, which changes the answers. */
export function askAgain(): void {
  dispatchEvent(new Event(ASK_AGAIN));
}

/** News could move what is being clicked, so it waits for the click, though not for ever. */
let released = Promise.resolve();
addEventListener('pointerdown', () => {
  released = new Promise((resolve) => {
    setTimeout(resolve, 5000);
    for (const event of ['pointerup', 'pointercancel'])
      addEventListener(event, () => setTimeout(resolve), { once: true });
  });
});

/**
 * What `load` gives for `key`; nothing is asked while that is null. It is asked again after a failure, so that a
 * broken connection mends by itself, and always if `isRepeated`. `load` is handed its last answer to the same key.
 */
export function useLoaded<Value>(
  key: string | null,
  load: (last: Value | undefined) => Promise<Value>,
  isRepeated: boolean,
): Loaded<Value> {
  const [state, setState] = useState<{ key?: string; value?: Value | undefined; trouble?: string }>({});
  const newestLoad = useRef(load);
  newestLoad.current = load;
  useLayoutEffect(() => {
    if (key === null) return undefined;
    let [turn, timer] = [0, 0];
    let last: Value | undefined;
    const ask = async (): Promise<void> => {
      const [own, startMs] = [++turn, Date.now()];
      clearTimeout(timer);
      const answer = await newestLoad.current(last).then(
        (value) => ({ value }),
        (error: unknown) => ({ value: last, trouble: (error as Error).message }),
      );
      const pauseMs = Math.min(LONGEST_PAUSE_MS, Math.max(REFRESH_MS, (Date.now() - startMs) / BUSY_SHARE));
      await released;
      if (own !== turn) return;
      last = answer.value;
      setState({ key, ...answer });
      if (isRepeated || 'trouble' in answer)
        timer = window.setTimeout(askNow, 'trouble' in answer ? REFRESH_MS : pauseMs);
    };
    const askNow = (): void => void ask();
    askNow();
    addEventListener(ASK_AGAIN, askNow);
    return () => {
      turn++;
      clearTimeout(timer);
      removeEventListener(ASK_AGAIN, askNow);
    };
  }, [key, isRepeated]);
  return state.key === key
    ? { value: state.value, earlier: undefined, trouble: state.trouble }
    : { value: undefined, earlier: state.value, trouble: undefined };
}
