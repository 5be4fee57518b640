/** Earlier playgrounds kept their tabs, history and headers, and with them passwords and tokens. Only its looks are harmless. */
export function forgetPlaygroundTexts(): void {
  try {
    for (const key of Object.keys(localStorage))
      if (key.startsWith("graphiql:") && key !== "graphiql:settings") localStorage.removeItem(key);
  } catch {
    // Where storage is blocked, nothing was kept.
  }
}
