import type { ReactNode } from "react";
import { humanized } from "./words.ts";

interface TableProps<Row> {
  label: string;
  rows: Row[];
  /** Each column's cell, by a name that is spelled out as its heading. A column that is false is left out. */
  columns: Record<string, false | ((row: Row) => ReactNode)>;
  actions?: (row: Row) => ReactNode;
}

/** Where its place is narrow, as on a phone, each row becomes a card with its headings in it. */
export function Table<Row extends { id: string }>({ label, rows, columns, actions }: TableProps<Row>) {
  const shown = Object.entries(columns).flatMap(([heading, cell]) => (cell ? [{ heading, cell }] : []));
  return (
    <div className="table-frame">
      <table className="table" aria-label={label}>
        <thead>
          <tr>
            {shown.map(({ heading }) => (
              <th key={heading} scope="col">
                {humanized(heading)}
              </th>
            ))}
            {actions && (
              <th scope="col">
                <span className="visually-hidden">Actions</span>
              </th>
            )}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={row.id}>
              {shown.map(({ heading, cell }) => (
                <td key={heading} data-label={humanized(heading)}>
                  {cell(row)}
                </td>
              ))}
              {actions && (
                <td>
                  <div className="actions">{actions(row)}</div>
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
