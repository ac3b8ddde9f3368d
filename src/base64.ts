/** Base64 without padding. An AudioWorklet has no `atob` or `btoa`, and Node 20 no `Uint8Array.fromBase64`. */

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const DIGIT_BITS = 6;

export function toBase64(bytes: ArrayLike<number>): string {
  // Joined at the end: a string that grows by characters is kept as a chain of them, at 30 times its size.
  const digits: string[] = [];
  for (let bit = 0; bit < 8 * bytes.length; bit += DIGIT_BITS) {
    const at = bit >> 3;
    const twoBytes = bytes[at] << 8 | (bytes[at + 1] ?? 0);
    const bitsAfterDigit = 16 - DIGIT_BITS - bit % 8;
    digits.push(ALPHABET[(twoBytes >> bitsAfterDigit) % ALPHABET.length]);
  }
  return digits.join("");
}

/** Throws a RangeError for a character outside the alphabet. */
export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(Math.floor(DIGIT_BITS * text.length / 8));
  let bits = 0;
  let unusedBits = 0;
  let at = 0;
  for (let index = 0; index < text.length; index++) {
    const digit = ALPHABET.indexOf(text[index]);
    if (digit < 0) throw new RangeError("The text is not base64.");
    bits = bits << DIGIT_BITS | digit;
    unusedBits += DIGIT_BITS;
    if (unusedBits < 8) continue;
    unusedBits -= 8;
    bytes[at] = bits >> unusedBits;
    at++;
  }
  return bytes;
}
