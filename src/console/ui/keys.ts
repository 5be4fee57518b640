import type { KeyboardEvent } from "react";

/** For a text area in which Enter sends, and Shift+Enter starts a new line. */
export const onEnter =
  (send: () => void) =>
  (event: KeyboardEvent): void => {
    if (event.key !== "Enter" || event.shiftKey || event.nativeEvent.isComposing) return;
    event.preventDefault();
    send();
  };
