/**
 * What a programme's table says of one of its streams: ISO/IEC 13818-1, table 2-34 and section 2.6; for DVB, ETSI EN
 * 300 468, annexes D and J; for ATSC, A/52, annexes A and G; and the stream types of Blu-ray.
 */

import { ascii, isSet } from "../../bytes/fields.ts";
import { statedLanguage } from "../container.ts";

/**
 * `"framed"` is audio whose frames start with a sync word, which tells the codec better than a table does. `"unknown"`
 * is audio only if such frames are found in it. `"foreign"` is audio that has no decoder here.
 */
export type Carried = "framed" | "s302m" | "foreign" | "scrambled" | "unknown" | "picture" | "other";

export interface Signalling {
  carries: Carried;
  /** As ffmpeg names it. */
  codec?: string;
  language?: string;
  isDescription: boolean;
}

/** The bodies of the descriptors in a loop, by their tags. */
export type Descriptors = { tag: number; body: Uint8Array }[];

type Content = Pick<Signalling, "carries" | "codec">;

const framed = (codec: string): Content => ({ carries: "framed", codec });
const foreign = (codec: string): Content => ({ carries: "foreign", codec });
const PICTURE: Content = { carries: "picture" };
const OTHER: Content = { carries: "other" };

const TAG = {
  registration: 0x05,
  language: 0x0a,
  vbiData: 0x45,
  teletext: 0x56,
  subtitling: 0x59,
  dvbAc3: 0x6a,
  dvbEac3: 0x7a,
  dvbDts: 0x7b,
  dvbAac: 0x7c,
  dvbExtension: 0x7f,
  atscAc3: 0x81,
  atscEac3: 0xcc,
};
const EXTENSION_TAG = { supplementaryAudio: 0x06, dtsHd: 0x0e, ac4: 0x15 };

const PRIVATE_PES = 0x06;
const FIRST_USER_TYPE = 0x80;
const PICTURE_TYPES = [0x01, 0x02, 0x10, 0x1b, 0x20, 0x21, 0x24, 0x33, 0x42, 0xd1, 0xd2, 0xd4, 0xdb, 0xea];
/** SCTE's cues, which are sections. */
const SPLICE_CUES = 0x86;

const BY_STREAM_TYPE = new Map<number, Content>([
  [0x03, framed("mp2")],
  [0x04, framed("mp2")],
  [0x0f, framed("aac")],
  [0x11, framed("aac_latm")],
  [0x1c, foreign("aac")],
  [0x2d, foreign("mpegh_3d_audio")],
  [0x81, framed("ac3")],
  [0x87, framed("eac3")],
  [0x8a, foreign("dts")],
  // The sample encryption of HTTP Live Streaming.
  [0xc1, { carries: "scrambled", codec: "ac3" }],
  [0xc2, { carries: "scrambled", codec: "eac3" }],
  [0xcf, { carries: "scrambled", codec: "aac" }],
]);
const BY_BLU_RAY_TYPE = new Map<number, Content>([
  [0x80, foreign("pcm_bluray")],
  [0x82, foreign("dts")],
  [0x83, foreign("truehd")],
  [0x84, framed("eac3")],
  [0x85, foreign("dts")],
  [0x86, foreign("dts")],
  [0x90, OTHER],
  [0x91, OTHER],
  [0x92, OTHER],
  [0xa1, framed("eac3")],
  [0xa2, foreign("dts")],
]);
const BY_REGISTRATION = new Map<string | undefined, Content>([
  ["AC-3", framed("ac3")],
  ["EAC3", framed("eac3")],
  ["BSSD", { carries: "s302m", codec: "s302m" }],
  ["DTS1", foreign("dts")],
  ["DTS2", foreign("dts")],
  ["DTS3", foreign("dts")],
  ["Opus", foreign("opus")],
  ["AC-4", foreign("ac4")],
  ["AV01", PICTURE],
  ["HEVC", PICTURE],
  ["VC-1", PICTURE],
  ["KLVA", OTHER],
  ["ID3 ", OTHER],
]);
const BY_DESCRIPTOR = new Map<number, Content>([
  [TAG.dvbAc3, framed("ac3")],
  [TAG.dvbEac3, framed("eac3")],
  [TAG.dvbDts, foreign("dts")],
  [TAG.dvbAac, framed("aac")],
  [TAG.vbiData, OTHER],
  [TAG.teletext, OTHER],
  [TAG.subtitling, OTHER],
]);
const BY_EXTENSION = new Map([[EXTENSION_TAG.dtsHd, foreign("dts")], [EXTENSION_TAG.ac4, foreign("ac4")]]);

/** The values that mean audio description, in each of the fields that can say so. */
const DESCRIPTION = { audioType: 3, editorialClassification: 1, serviceType: 2, languages: ["qad", "nar"] };
const COMPONENT_TYPE_FLAG = 0x80;

function registrationOf(descriptors: Descriptors): string | undefined {
  const found = descriptors.find(({ tag }) => tag === TAG.registration);
  return found && ascii(found.body, 0, 4);
}

function contentByDescriptors(descriptors: Descriptors): Content | undefined {
  const named = descriptors.map(({ tag, body }) =>
    tag === TAG.dvbExtension ? BY_EXTENSION.get(body[0]) : BY_DESCRIPTOR.get(tag)
  );
  return named.find(Boolean) ?? BY_REGISTRATION.get(registrationOf(descriptors));
}

function contentOf(streamType: number, descriptors: Descriptors, ofProgramme: Descriptors): Content {
  if (PICTURE_TYPES.includes(streamType)) return PICTURE;
  const isBluRay = registrationOf(ofProgramme) === "HDMV";
  const byType = (isBluRay ? BY_BLU_RAY_TYPE.get(streamType) : undefined) ?? BY_STREAM_TYPE.get(streamType);
  if (byType) return byType;
  const isPrivate = streamType === PRIVATE_PES || (streamType >= FIRST_USER_TYPE && streamType !== SPLICE_CUES);
  return isPrivate ? contentByDescriptors(descriptors) ?? { carries: "unknown" } : OTHER;
}

function marksDescription({ tag, body }: Descriptors[number]): boolean {
  const serviceTypeIn = (byte: number): number => byte >> 3 & 0b111;
  switch (tag) {
    case TAG.language:
      return body[3] === DESCRIPTION.audioType;
    case TAG.dvbExtension:
      return body[0] === EXTENSION_TAG.supplementaryAudio &&
        (body[1] >> 2 & 0b11111) === DESCRIPTION.editorialClassification;
    case TAG.dvbAc3:
    case TAG.dvbEac3:
      return isSet(body[0], COMPONENT_TYPE_FLAG) && serviceTypeIn(body[1]) === DESCRIPTION.serviceType;
    case TAG.atscAc3:
      return body[2] >> 5 === DESCRIPTION.serviceType;
    case TAG.atscEac3:
      return serviceTypeIn(body[1]) === DESCRIPTION.serviceType;
    default:
      return false;
  }
}

function languageOf(descriptors: Descriptors): string | undefined {
  const found = descriptors.find(({ tag }) => tag === TAG.language);
  const code = found ? ascii(found.body, 0, 3) : "";
  return /^[a-z]{3}$/i.test(code) ? statedLanguage(code) : undefined;
}

export function signallingOf(streamType: number, descriptors: Descriptors, ofProgramme: Descriptors): Signalling {
  const language = languageOf(descriptors);
  const isDescription = descriptors.some(marksDescription) ||
    DESCRIPTION.languages.includes(language?.toLowerCase() ?? "");
  return { ...contentOf(streamType, descriptors, ofProgramme), language, isDescription };
}
