import sharp from "sharp";

/** No package here writes HEIC, so this does: one grey HEVC picture whose blocks of 16 by 16 are stored uncompressed. */

const bits = (value, length) => value.toString(2).padStart(length, "0");
const golomb = (value) => bits(value + 1, 2 * (value + 1).toString(2).length - 1);
const bytesOf = (text) => Buffer.from(text.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2)));
const number = (value, bytes) => bytesOf(bits(value, 8 * bytes));
const box = (type, ...parts) => {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([number(content.length + 8, 4), Buffer.from(type), content]);
};

function unit(type, payload) {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the bytes that HEVC escapes
  const escaped = payload.toString("latin1").replace(/\0\0(?=[\0-\x03])/g, "\0\0\x03");
  return Buffer.concat([Buffer.from([type << 1, 1]), Buffer.from(escaped, "latin1")]);
}

const PROFILE = `00000001${bits(0x60000000, 32)}1001${"0".repeat(44)}${bits(120, 8)}`;

function parameterSets(width, height) {
  const video = `0000110000000001${"1".repeat(16)}${PROFILE}1111000000100`;
  const sizes = [0, 1, width, height].map(golomb).join("");
  const blocks = [1, 0, 0, 2, 0, 0].map(golomb).join("");
  const uncompressed = `101110111${golomb(1)}${golomb(0)}1`;
  const sequence = `00000001${PROFILE}${sizes}01111111${blocks}000${uncompressed}100000`;
  const picture = "11000000011100011000000010100100";
  return [video, sequence, picture].map((text, index) => unit(32 + index, bytesOf(`${text}1`)));
}

/** The arithmetic coder's range for the less likely bit, in each of its states, when the whole range is 510. */
const UNLIKELY = [
  240, 227, 216, 205, 195, 185, 175, 166, 158, 150, 142, 135, 128, 122, 116, 110, 104, 99, 94, 89, 85, 80, 76, 72, 69,
  65, 62, 59, 56, 53, 50, 48, 45, 43, 41, 39, 37, 35, 33, 31, 30, 28, 27, 25, 24, 23, 22, 21, 20, 19, 18, 17, 16, 15,
  14, 14, 13, 12, 12, 11, 11, 10, 9,
];

function slice(grey, width, height) {
  const parts = [bytesOf(`101${golomb(2)}11`)];
  for (let block = 0; block < (width * height) / 256; block++) {
    // The coder starts anew after each block. Its nine bits say: not the end, one partition, uncompressed.
    const range = (block === 0 ? 510 : 508) - UNLIKELY[Math.min(block, 62)];
    parts.push(bytesOf(bits((range - 2) | 1, 9)));
    const corner = Math.floor((block * 16) / width) * 16 * width + ((block * 16) % width);
    for (let row = 0; row < 16; row++) parts.push(grey.subarray(corner + row * width, corner + row * width + 16));
    parts.push(Buffer.alloc(128, 128));
  }
  return unit(19, Buffer.concat([...parts, bytesOf(bits(509, 9))]));
}

export async function heicOf(png) {
  const [width, height] = [800, 304];
  const grey = await sharp(png).resize(width, height, { fit: "fill" }).greyscale().raw().toBuffer();
  const picture = slice(grey, width, height);
  const sets = parameterSets(width, height).flatMap((set, index) => [[0xa0 + index, 0, 1], number(set.length, 2), set]);
  const [version, one] = [number(0, 4), number(1, 2)];
  const head = (offset) =>
    Buffer.concat([
      box("ftyp", "heic", version, "mif1heic"),
      box(
        "meta",
        version,
        box("hdlr", version, version, "pict", Buffer.alloc(13)),
        box("pitm", version, one),
        box("iloc", version, [0x44, 0], one, one, [0, 0], one, number(offset, 4), number(picture.length + 4, 4)),
        box("iinf", version, one, box("infe", [2, 0, 0, 0], one, [0, 0], "hvc1\0")),
        box(
          "iprp",
          box(
            "ipco",
            box("hvcC", [1], bytesOf(PROFILE), [0xf0, 0, 0xfc, 0xfd, 0xf8, 0xf8, 0, 0, 0x0f, 3], ...sets),
            box("ispe", version, number(width, 4), number(height, 4)),
          ),
          box("ipma", version, number(1, 4), one, [2, 0x81, 2]),
        ),
      ),
    ]);
  return Buffer.concat([head(head(0).length + 8), box("mdat", number(picture.length, 4), picture)]);
}
