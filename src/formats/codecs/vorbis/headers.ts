/** The header packets of Vorbis (Vorbis I, section 4.2). */

import { concat } from "../../../io/reader.ts";
import { Fields, has } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";
import { unlaceXiph } from "../../bytes/xiph_lacing.ts";
import type { AudioFormat } from "../audio.ts";
import { vorbisOrder } from "../layouts.ts";

/** Each starts with its packet_type and the codec's name. */
export const IDENTIFICATION_MAGIC = "\x01vorbis";
export const SETUP_MAGIC = "\x05vorbis";
export const IDENTIFICATION_BYTES = 30;

/** Section 4.2.2. */
export function parseIdentification(header: Uint8Array): AudioFormat {
  const fields = new Fields(header, "Vorbis header", "le");
  fields.skip({ commonHeader: IDENTIFICATION_MAGIC.length, vorbis_version: 4 });
  const channelCount = fields.u8();
  const sampleRate = fields.u32();
  return { sampleRate, channelCount, positions: vorbisOrder(channelCount) };
}

/** In bits a second, or 0 if the encoder has not said. */
export function nominalBitrateOf(identification: Uint8Array): number {
  const fields = new Fields(identification, "Vorbis header", "le");
  fields.skip({ commonHeader: IDENTIFICATION_MAGIC.length, vorbis_version: 4, audio_channels: 1 });
  fields.skip({ audio_sample_rate: 4, bitrate_maximum: 4 });
  return Math.max(0, fields.i32());
}

/** The three headers, Xiph-laced, with the comment header left empty. */
export function vorbisDescription(identification: Uint8Array, setup: Uint8Array): Uint8Array {
  const countLessOne = 2;
  const commentBytes = 0;
  const lacing = Uint8Array.of(countLessOne, IDENTIFICATION_BYTES, commentBytes);
  return concat([lacing, identification.subarray(0, IDENTIFICATION_BYTES), setup]);
}

/** The reverse of `vorbisDescription`. */
export function splitVorbisDescription(
  description: Uint8Array = new Uint8Array(0),
): { identification: Uint8Array; setup: Uint8Array } {
  const [identification, _comment, setup] = unlaceXiph(new Fields(description, "Vorbis description"));
  if (!setup || !has(identification, IDENTIFICATION_MAGIC) || !has(setup, SETUP_MAGIC)) {
    throw corrupt("its Vorbis headers are not valid");
  }
  return { identification: identification.subarray(0, IDENTIFICATION_BYTES), setup };
}
