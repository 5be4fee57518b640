import pg from "pg";
import { vi } from "vitest";

/**
 * The statements that this process sends to Postgres during `work`, each as `[connection, text]`. `withAnswers` adds the
 * text "answered" wherever Postgres has caught up.
 */
export async function statementsDuring(work, { withAnswers = false } = {}) {
  const sent = [];
  const unnamed = new WeakMap();
  const spyOn = (method, note) => {
    const original = pg.Connection.prototype[method];
    return vi.spyOn(pg.Connection.prototype, method).mockImplementation(function (message, ...rest) {
      note(this, message);
      return original.call(this, message, ...rest);
    });
  };
  const spies = [
    spyOn("query", (wire, text) => sent.push([wire, text])),
    spyOn("parse", (wire, { text }) => unnamed.set(wire, text)),
    spyOn("bind", (wire, { statement }) => sent.push([wire, wire.parsedStatements[statement] ?? unnamed.get(wire)])),
    spyOn("emit", (wire, name) => withAnswers && name === "readyForQuery" && sent.push([wire, "answered"])),
  ];
  try {
    await work();
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
  return sent;
}
