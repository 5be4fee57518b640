/** The fault lies with the file, so another try would end the same. The message is the cause, for its user. */
export class Unreadable extends Error {
  override name = "Unreadable";
}
