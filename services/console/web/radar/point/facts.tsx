import type { VNode } from 'preact';

/** Named values. Those that are not known are left out. */
export function Facts({ facts }: { facts: Record<string, string | null | false> }): VNode {
  return (
    <dl>
      {Object.entries(facts).map(
        ([name, text]) =>
          text && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{text}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
