const BYTE_ORDER_MARKS = {
  "utf-32le": [0xff, 0xfe, 0, 0],
  "utf-32be": [0, 0, 0xfe, 0xff],
  "utf-8": [0xef, 0xbb, 0xbf],
  "utf-16le": [0xff, 0xfe],
  "utf-16be": [0xfe, 0xff],
};

/** The encoding that a byte-order mark names, or UTF-16 where every other byte stands still as it does there. */
export function encodingByMark(bytes: Uint8Array): string | undefined {
  const marked = Object.entries(BYTE_ORDER_MARKS).find(([, mark]) => mark.every((byte, at) => bytes[at] === byte));
  if (marked) return marked[0];
  const head = bytes.subarray(0, 4096);
  return ["utf-16le", "utf-16be"].find((encoding) => {
    const text = new TextDecoder(encoding).decode(head, { stream: true });
    const ascii = text.match(/[ -~\r\n\t]/g)?.length ?? 0;
    return ascii > Math.max(1, text.length / 10) && !/[^\P{C}\p{Cf}\r\n\t\f]|\ufffd/u.test(text);
  });
}
