/** Whether secrets that were meant for one address may go to the other: to the same host and port, and no less protected. */
export function keepsSecrets(from: string, to: string): boolean {
  const [before, after] = [new URL(from), new URL(to)];
  return before.host === after.host && (before.protocol === after.protocol || after.protocol === "https:");
}
