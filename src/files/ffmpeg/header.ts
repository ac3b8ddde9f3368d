/** DSD, which ffmpeg decodes with all of its ultrasonic noise. */

import { Fields, isSet } from "../../formats/bytes/fields.ts";
import { ByteReader } from "../../formats/bytes/reader.ts";
import { openFile } from "../file.ts";

/**
 * DSD is brought to this rate. What lies above half of it is the modulator's noise, which K-weighting would count in
 * full.
 */
export const DSD_RATE = 48000;
export const DSD_CODECS = /^(dsd_\w+|dst)$/;

const WAVPACK_HEADER_BYTES = 32;
const WAVPACK_DSD_FLAG = 1 << 31;

/** Whether a WavPack file holds DSD, by the flags of its first block (WavPack 5 file format, section 2). */
export async function isWavPackDsd(path: string): Promise<boolean> {
  const file = openFile(path);
  try {
    const fields = new Fields(await new ByteReader(file).peek(WAVPACK_HEADER_BYTES), "WavPack header", "le");
    if (fields.left < WAVPACK_HEADER_BYTES || fields.code() !== "wvpk") return false;
    fields.skip({ ckSize: 4, version: 2, block_index_u8: 1, total_samples_u8: 1, total_samples: 4, block_index: 4 });
    fields.skip({ block_samples: 4 });
    return isSet(fields.u32(), WAVPACK_DSD_FLAG);
  } finally {
    await file.close?.();
  }
}
