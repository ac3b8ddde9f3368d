/** The syntactic elements of AAC (ISO/IEC 14496-3, table 4.85), which ALAC has borrowed. */

import { align, flag, skip, unsigned } from "./bits.ts";

export const ELEMENT_SCE = 0;
export const ELEMENT_CPE = 1;
export const ELEMENT_CCE = 2;
export const ELEMENT_LFE = 3;
export const ELEMENT_DSE = 4;
export const ELEMENT_PCE = 5;
export const ELEMENT_FIL = 6;
export const ELEMENT_END = 7;

/** Table 4.10. */
export function skipDataStream(): void {
  const elementInstanceTagBits = 4;
  skip(elementInstanceTagBits);
  const dataByteAlignFlag = flag();
  let count = unsigned(8);
  if (count === 255) count += unsigned(8);
  if (dataByteAlignFlag) align();
  skip(8 * count);
}

/** The bytes of a fill element's payload (table 4.11). */
export function readFillCount(): i32 {
  const count = unsigned(4);
  return count === 15 ? count + unsigned(8) - 1 : count;
}
