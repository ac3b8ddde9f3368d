/**
 * How each codec's headers lie in Ogg: Vorbis I, appendix A; RFC 7845, section 3; RFC 9639, section 10.1; and the Speex
 * manual, section 7.3.
 */

import { concat } from "../../../io/reader.ts";
import { Fields, has } from "../../bytes/fields.ts";
import { noDecoder } from "../../bytes/refusals.ts";
import type { AudioFormat } from "../../codecs/audio.ts";
import { BLOCK_HEADER_BYTES, parseFlacDescription } from "../../codecs/flac/metadata.ts";
import { OPUS_MAGIC, OPUS_RATE, parseOpusHead } from "../../codecs/opus/head.ts";
import { IDENTIFICATION_MAGIC, parseIdentification, vorbisDescription } from "../../codecs/vorbis/headers.ts";
import type { Page } from "./pages.ts";

/** The signature, the mapping's version and the number of header packets, before FLAC's own marker. */
const FLAC_PREFIX_BYTES = 9;

export interface Mapping {
  codec: string;
  /** What the stream's first packet starts with. */
  magic: string;
  /** The number of packets that the codec's description is made from. */
  headerPackets: number;
  /** Where the comments start in the second packet. */
  commentsAt: number;
  formatOf(firstPacket: Uint8Array): AudioFormat;
  describe(headers: readonly Uint8Array[]): Uint8Array;
}

function speexFormat(header: Uint8Array): AudioFormat {
  const fields = new Fields(header, "Speex header", "le");
  fields.skip({ speex_string: 8, speex_version: 20, speex_version_id: 4, header_size: 4 });
  const sampleRate = fields.u32();
  fields.skip({ mode: 4, mode_bitstream_version: 4 });
  const channelCount = fields.u32();
  return { sampleRate, channelCount };
}

const MAPPINGS: readonly Mapping[] = [{
  codec: "vorbis",
  magic: IDENTIFICATION_MAGIC,
  headerPackets: 3,
  commentsAt: "\x03vorbis".length,
  formatOf: parseIdentification,
  describe: ([identification, _comment, setup]) => vorbisDescription(identification, setup),
}, {
  codec: "opus",
  magic: OPUS_MAGIC,
  headerPackets: 2,
  commentsAt: "OpusTags".length,
  formatOf: (head) => ({ ...parseOpusHead(head), sampleRate: OPUS_RATE }),
  describe: ([head]) => head,
}, {
  codec: "flac",
  magic: "\x7fFLAC",
  headerPackets: 2,
  commentsAt: BLOCK_HEADER_BYTES,
  formatOf: (first) => parseFlacDescription(first.subarray(FLAC_PREFIX_BYTES)),
  describe: ([first, comment]) => concat([first.subarray(FLAC_PREFIX_BYTES), comment]),
}, {
  codec: "speex",
  magic: "Speex",
  headerPackets: 1,
  commentsAt: 0,
  formatOf: speexFormat,
  describe(): never {
    throw noDecoder("Speex");
  },
}];

/** The mapping of the audio stream that `page` starts, if it starts one. */
export function mappingOf(page: Page): Mapping | undefined {
  return page.first ? MAPPINGS.find(({ magic }) => has(page.body, magic)) : undefined;
}
