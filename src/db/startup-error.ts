/** A reason the server cannot start that the user can fix. Its message is one line, printed without a stack. */
export class StartupError extends Error {
  override readonly name = "StartupError";
}
