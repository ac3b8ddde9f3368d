/** Base64 without padding. An AudioWorklet has no `atob` or `btoa`, and Node 20 no `Uint8Array.fromBase64`. */

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

export function toBase64(bytes: ArrayLike<number>): string {
  // Joined at the end: a string that grows by characters is kept as a chain of them, at 30 times its size.
  const digits: string[] = [];
  for (let bit = 0; bit < 8 * bytes.length; bit += 6) {
    digits.push(ALPHABET[(bytes[bit >> 3] << 8 | (bytes[(bit >> 3) + 1] ?? 0)) >> 10 - bit % 8 & 63]);
  }
  return digits.join("");
}

/** Throws a RangeError for a character outside the alphabet. */
export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(3 * text.length >> 2);
  for (let index = 0, bits = 0; index < text.length; index++) {
    const digit = ALPHABET.indexOf(text[index]);
    if (digit < 0) throw new RangeError("The text is not base64.");
    bits = bits << 6 | digit;
    if (index % 4 > 0) bytes[3 * (index >> 2) + index % 4 - 1] = bits >> 6 - 2 * (index % 4);
  }
  return bytes;
}
