import type { ComponentChildren, VNode } from 'preact';

export interface Row {
  key: string;
  class?: string | undefined;
  /** By their titles. */
  cells: Record<string, ComponentChildren>;
}

/** On a phone its rows become cards, which the style sheet lays out by the titles. */
export function Table({ rows }: { rows: Row[] }): VNode {
  // A column with nothing in it is left out.
  const titles = Object.keys(rows[0].cells).filter((title) =>
    rows.some(({ cells }) => cells[title] !== null),
  );
  return (
    <table>
      <thead>
        <tr>
          {titles.map((title) => (
            <th scope="col">{title}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={row.key} class={row.class}>
            {titles.map((title) => (
              <td data-title={title}>{row.cells[title]}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
