/** Base64 without padding. An AudioWorklet has no `atob` or `btoa`, and Node 20 no `Uint8Array.fromBase64`. */

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const DIGIT_BITS = 6;
const DIGIT_CODES = Uint8Array.from(ALPHABET, (digit) => digit.charCodeAt(0));
/** As many arguments as any runtime takes in one call. */
const CODES_A_CALL = 4096;

export function toBase64(bytes: Uint8Array): string {
  if (bytes.toBase64) return bytes.toBase64({ omitPadding: true });
  const codes = new Uint8Array(Math.ceil(8 * bytes.length / DIGIT_BITS));
  for (let digit = 0; digit < codes.length; digit++) {
    const bit = DIGIT_BITS * digit;
    const at = bit >> 3;
    const twoBytes = bytes[at] << 8 | (bytes[at + 1] ?? 0);
    const bitsAfterDigit = 16 - DIGIT_BITS - bit % 8;
    codes[digit] = DIGIT_CODES[(twoBytes >> bitsAfterDigit) % DIGIT_CODES.length];
  }
  const parts: string[] = [];
  for (let start = 0; start < codes.length; start += CODES_A_CALL) {
    parts.push(Reflect.apply(String.fromCharCode, undefined, codes.subarray(start, start + CODES_A_CALL)));
  }
  return parts.join("");
}

/** Throws for a character outside the alphabet. */
export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  // White space and padding are all that the runtime's decoder lets through, and are far quicker to search for.
  if (Uint8Array.fromBase64 && !/[\s=]/.test(text)) return Uint8Array.fromBase64(text);
  if (/[^A-Za-z\d+/]/.test(text)) throw new RangeError("The text is not base64.");
  const bytes = new Uint8Array(Math.floor(DIGIT_BITS * text.length / 8));
  let bits = 0;
  let unusedBits = 0;
  let at = 0;
  for (let index = 0; index < text.length; index++) {
    bits = bits << DIGIT_BITS | ALPHABET.indexOf(text[index]);
    unusedBits += DIGIT_BITS;
    if (unusedBits < 8) continue;
    unusedBits -= 8;
    bytes[at] = bits >> unusedBits;
    at++;
  }
  return bytes;
}
