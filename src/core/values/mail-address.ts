/**
 * Whether mail can go to this very address. A user's email may hold commas, quotes or brackets, which a mail program
 * would read as another address, or as several.
 */
export const isMailable = (address: string): boolean =>
  /^[^\s\p{Cc}@<>()[\]\\,;:"]+@[\p{L}\p{M}\p{N}._-]+$/u.test(address);
