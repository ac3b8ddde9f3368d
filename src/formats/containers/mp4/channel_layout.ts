/** The chnl box (ISO/IEC 14496-12, section 12.2.4), with the loudspeakers of ISO/IEC 23091-3, sections 6.1 and 6.2. */

import { findPosition, UNKNOWN } from "../../../standard/channels.ts";
import { BitFields } from "../../bytes/bits.ts";
import { type Fields, isSet } from "../../bytes/fields.ts";
import type { AudioFormat } from "../../codecs/audio.ts";
import { nameSurrounds } from "../../codecs/layouts.ts";
import { type Box, FULL_BOX_BYTES, openFullBox } from "./boxes.ts";

const STREAM_STRUCTURE = { channels: 1, objects: 2 };
/** The speaker_position that an azimuth and an elevation follow. */
const EXPLICIT_POSITION = 126;
/** BS.1770 weights a loudspeaker by its azimuth only if it is less than this many degrees up or down. */
const MIDDLE_LAYER_DEGREES = 30;
const OMITTED_MAP_BYTES = 8;

/** By OutputChannelPosition. */
// deno-fmt-ignore
const SPEAKERS = [
  "L", "R", "C", "LFE", "Ls", "Rs", "Lc", "Rc", "Lb", "Rb", "Cs", "Ls", "Rs", "Ls", "Rs", "Lw", "Rw", "Ltf", "Rtf", "Ctf",
  "Ltb", "Rtb", "Ctb", "Lts", "Rts", "Tc", "LFE2", "Lbf", "Rbf", "Cbf", "Ltb", "Rtb",
];
/** By ChannelConfiguration. */
// deno-fmt-ignore
const LAYOUTS: Record<number, string> = {
  1: "C", 2: "L R", 3: "C L R", 4: "C L R Cs", 5: "C L R Ls Rs", 6: "C L R Ls Rs LFE", 7: "C Lc Rc L R Ls Rs LFE",
  9: "L R Cs", 10: "L R Ls Rs", 11: "C L R Ls Rs Cs LFE", 12: "C L R Ls Rs Lb Rb LFE",
  13: "C L R Lw Rw Ls Rs Lb Rb Cs LFE LFE2 Ctf Ltf Rtf Lts Rts Tc Ltb Rtb Ctb Cbf Lbf Rbf",
  14: "C L R Ls Rs LFE Ltf Rtf", 16: "C L R Ls Rs LFE Ltf Rtf Ltb Rtb", 19: "C L R Ls Rs Lb Rb LFE Ltf Rtf Ltb Rtb",
};

function readSpeaker(fields: Fields): string {
  const speakerPosition = fields.u8();
  if (speakerPosition !== EXPLICIT_POSITION) return SPEAKERS[speakerPosition] ?? UNKNOWN;
  const azimuth = fields.i16();
  const elevation = fields.u8() << 24 >> 24;
  let layer = "M";
  if (Math.abs(elevation) >= MIDDLE_LAYER_DEGREES) layer = elevation > 0 ? "U" : "B";
  const degrees = String(Math.abs(azimuth)).padStart(3, "0");
  return findPosition(`${layer}${azimuth < 0 ? "-" : "+"}${degrees}`) ?? UNKNOWN;
}

/** Each bit of omittedChannelsMap, from the lowest, says that a channel of the layout is not in this track. */
function readDefined(fields: Fields, definedLayout: number, hasOmissions: boolean): string[] | undefined {
  const map = hasOmissions ? fields.bytes(OMITTED_MAP_BYTES).toReversed() : new Uint8Array(OMITTED_MAP_BYTES);
  return LAYOUTS[definedLayout]?.split(" ").filter((_, channel) => !isSet(map[channel >> 3], 1 << channel % 8));
}

function readVersion0(fields: Fields, channelCount: number): string[] | undefined {
  const streamStructure = fields.u8();
  if (!isSet(streamStructure, STREAM_STRUCTURE.channels)) return [];
  const definedLayout = fields.u8();
  if (definedLayout !== 0) return readDefined(fields, definedLayout, true);
  // The count of objects, if there are any, is the last byte.
  const tail = isSet(streamStructure, STREAM_STRUCTURE.objects) ? 1 : 0;
  const speakers: string[] = [];
  while (fields.left > tail && speakers.length < channelCount) speakers.push(readSpeaker(fields));
  return speakers;
}

function readVersion1(fields: Fields): string[] | undefined {
  const structure = new BitFields(fields.bytes(2));
  const streamStructure = structure.read(4);
  structure.skip({ format_ordering: 4, baseChannelCount: 8 });
  if (!isSet(streamStructure, STREAM_STRUCTURE.channels)) return [];
  const definedLayout = fields.u8();
  if (definedLayout === 0) {
    const layoutChannelCount = fields.u8();
    return Array.from({ length: layoutChannelCount }, () => readSpeaker(fields));
  }
  const order = new BitFields(fields.bytes(1));
  order.skip({ reserved: 4 });
  const channelOrderDefinition = order.read(3);
  const omittedChannelsPresent = order.flag();
  return channelOrderDefinition === 0 ? readDefined(fields, definedLayout, omittedChannelsPresent) : undefined;
}

/** What a chnl box says of `channelCount` channels, if it can be followed. Objects come after the loudspeakers. */
export function parseChannelLayout(chnl: Box, channelCount: number): Pick<AudioFormat, "positions" | "objects"> {
  const { version, fields } = openFullBox(chnl);
  const structureByte = chnl.body[FULL_BOX_BYTES];
  const hasObjects = isSet(version === 0 ? structureByte : structureByte >> 4, STREAM_STRUCTURE.objects);
  const speakers = version === 0 ? readVersion0(fields, channelCount) : readVersion1(fields);
  if (!speakers || speakers.length > channelCount) return {};
  if (!hasObjects) return speakers.length === channelCount ? { positions: nameSurrounds(speakers) } : {};
  const positions = Array.from({ length: channelCount }, (_, channel) => speakers[channel] ?? UNKNOWN);
  return { positions, objects: [...positions.keys()].slice(speakers.length) };
}
