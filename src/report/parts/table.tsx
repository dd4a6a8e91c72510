import type { ComponentChildren } from "preact";

/** A plain table. Each cell carries its column's title, so that a narrow screen can stack the rows. */
export function Table({ titles, rows }: { titles: string[]; rows: ComponentChildren[][] }) {
  return (
    <table class="plain">
      <thead>
        <tr>
          {titles.map((title) => (
            <th key={title} scope="col">
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={index}>
            {titles.map((title, column) => (
              <td key={title} data-title={title}>
                {row[column]}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function List({ lines, kind }: { lines: string[]; kind?: "evidence" | "notes" }) {
  return (
    <ul class={kind}>
      {lines.map((line, index) => (
        <li key={index}>{line}</li>
      ))}
    </ul>
  );
}

/** Keeps a figure and its unit on one line. */
export const unbroken = (text: string) => <span class="unbroken">{text}</span>;
