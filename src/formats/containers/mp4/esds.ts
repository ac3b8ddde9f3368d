/** The elementary stream descriptor in an esds box (ISO/IEC 14496-1, sections 7.2.6.5 to 7.2.6.7 and 8.3.3). */

import { type Fields, isSet } from "../../bytes/fields.ts";
import type { CodecConfig } from "../../codecs/codec.ts";

/** By objectTypeIndication, as the MP4 Registration Authority lists them. */
const OBJECT_TYPES: Record<number, string> = {
  0x40: "aac",
  0x66: "aac",
  0x67: "aac",
  0x68: "aac",
  0x69: "mp3",
  0x6b: "mp3",
  0xa5: "ac3",
  0xa9: "dts",
  0xdd: "vorbis",
};
const ES_FLAG = { streamDependence: 0x80, url: 0x40, ocrStream: 0x20 };
/** In a descriptor's size, each byte has this flag and seven bits of the size. */
const NEXT_BYTE = 0x80;
/** The fields of a DecoderConfigDescriptor, before its DecoderSpecificInfo. */
const DECODER_CONFIG_BYTES = 13;

/** Moves to the body of a descriptor, and gives its sizeOfInstance. */
function enterDescriptor(fields: Fields): number {
  fields.skip({ tag: 1 });
  let size = 0;
  for (;;) {
    const byte = fields.u8();
    size = size * 2 ** 7 + (byte & ~NEXT_BYTE);
    if (!isSet(byte, NEXT_BYTE)) return size;
  }
}

/** The fields of an ES_Descriptor that come before its DecoderConfigDescriptor. */
function skipStreamFields(fields: Fields): void {
  fields.skip({ ES_ID: 2 });
  const flags = fields.u8();
  if (isSet(flags, ES_FLAG.streamDependence)) fields.skip({ dependsOn_ES_ID: 2 });
  if (isSet(flags, ES_FLAG.url)) {
    const urlLength = fields.u8();
    fields.skip({ URLstring: urlLength });
  }
  if (isSet(flags, ES_FLAG.ocrStream)) fields.skip({ OCR_ES_Id: 2 });
}

export function parseEsds(fields: Fields): Pick<CodecConfig, "codec" | "description"> {
  enterDescriptor(fields);
  skipStreamFields(fields);
  const decoderConfigSize = enterDescriptor(fields);
  const objectTypeIndication = fields.u8();
  fields.skip({ streamTypeAndUpStream: 1, bufferSizeDB: 3, maxBitrate: 4, avgBitrate: 4 });
  const codec = OBJECT_TYPES[objectTypeIndication] ?? `mp4a.${objectTypeIndication.toString(16)}`;
  if (decoderConfigSize <= DECODER_CONFIG_BYTES) return { codec };
  const specificInfoSize = enterDescriptor(fields);
  return { codec, description: fields.bytes(specificInfoSize) };
}
