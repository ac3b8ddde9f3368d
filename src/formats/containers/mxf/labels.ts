/**
 * The labels of multichannel audio in MXF (SMPTE ST 377-4), with the channels of ST 428-12, ST 2067-8 and ST 2098-5. A
 * channel's label names its loudspeaker, and may link to a soundfield group: the channels that are heard together.
 */

import { UNKNOWN } from "../../../standard/channels.ts";
import type { AudioFormat } from "../../codecs/audio.ts";
import { nameSurrounds } from "../../codecs/layouts.ts";
import { type AudioStream, statedLanguage } from "../container.ts";
import type { Metadata, MetadataSet } from "./metadata.ts";

const KIND = { channelLabel: 0x6b, soundfieldGroupLabel: 0x6c };
const PROPERTY = {
  subDescriptors: "010101.0601010406100000",
  dictionaryId: "010101.0103070101000000",
  linkId: "010101.0103070105000000",
  soundfieldGroupLinkId: "010101.0103070106000000",
  channelId: "010101.0103040a00000000",
  spokenLanguage: "010101.0301010203150000",
};

const CHANNEL_PREFIX = "040101.030201";
/** By what follows that prefix, without its last zeros. */
// deno-fmt-ignore
const POSITIONS = new Map(Object.entries({
  "01": "L", "02": "R", "03": "C", "04": "LFE", "05": "Ls", "06": "Rs", "07": "Ls", "08": "Rs", "09": "Lb", "0a": "Rb",
  "0b": "Lc", "0c": "Rc", "0d": "Cs", "2003": "Lt", "2004": "Rt", "2005": "Ls", "2006": "Rs", "2007": "Cs",
  "300101": "Ltf", "300102": "Rtf", "300103": "Ctf", "300104": "Ltb", "300105": "Rtb", "300106": "Lts", "300107": "Rts",
  "300108": "Ltb", "300109": "Rtb", "30010a": "Lts", "30010b": "Rts", "30010c": "Tc", "30010d": "LFE", "30010e": "LFE2",
  "30010f": "Ctb", "300110": "Cs", "300111": "Lbf", "300112": "Rbf", "300113": "Cbf",
}));
/** Each of these is a mono programme of its own. */
const ALONE = { hearingImpaired: "0e", visuallyImpairedNarrative: "0f", monoOne: "2001", monoTwo: "2002" };

export type SoundfieldGroups = ReadonlyMap<string | undefined, MetadataSet>;

interface Channel {
  position: string;
  soundfield?: string;
  language?: string;
  isDescription?: boolean;
}

export type Labelling =
  & Pick<AudioFormat, "positions" | "firstProgramme">
  & Pick<AudioStream, "soundfield" | "language" | "isDescription">;

function languageOf(label: MetadataSet | undefined): string | undefined {
  return statedLanguage(label?.text(PROPERTY.spokenLanguage, "utf-8"));
}

function channelOf(label: MetadataSet, groups: SoundfieldGroups): Channel {
  const dictionaryId = label.label(PROPERTY.dictionaryId) ?? "";
  const isKnown = dictionaryId.startsWith(CHANNEL_PREFIX);
  const code = isKnown ? dictionaryId.slice(CHANNEL_PREFIX.length).replace(/(00)+$/, "") : "";
  const link = label.id(PROPERTY.soundfieldGroupLinkId);
  const language = languageOf(label) ?? languageOf(link ? groups.get(link) : undefined);
  if (!Object.values(ALONE).includes(code)) {
    return { position: POSITIONS.get(code) ?? UNKNOWN, soundfield: link, language };
  }
  const isDescription = code === ALONE.visuallyImpairedNarrative;
  return { position: "C", soundfield: `${link} ${code} ${label.id(PROPERTY.linkId)}`, language, isDescription };
}

/** The soundfield groups of a file, by their link IDs. A group's label need not be on every track that it holds. */
export function soundfieldGroupsIn(metadata: Metadata): SoundfieldGroups {
  return new Map(metadata.ofKind(KIND.soundfieldGroupLabel).map((group) => [group.id(PROPERTY.linkId), group]));
}

/** What the labels under a sound descriptor say of its track. */
export function labellingOf(
  descriptor: MetadataSet,
  channelCount: number,
  groups: SoundfieldGroups,
): Labelling {
  const labels = descriptor.children(PROPERTY.subDescriptors).filter(({ kind }) => kind === KIND.channelLabel);
  if (labels.length === 0) return {};
  const channels = new Array<Channel>(channelCount).fill({ position: UNKNOWN });
  for (const [index, label] of labels.entries()) {
    const channelId = channelCount === 1 ? 1 : label.number(PROPERTY.channelId) || index + 1;
    if (channelId <= channelCount) channels[channelId - 1] = channelOf(label, groups);
  }
  const positions = channels.map(({ position }) => position);
  const main = channels.find(({ soundfield, isDescription }) => soundfield && !isDescription) ?? channels[0];
  const { soundfield, language, isDescription } = main;
  const together = [...channels.keys()].filter((channel) => channels[channel].soundfield === soundfield);
  if (together.length < channelCount) return { positions, firstProgramme: together, language };
  return { positions: channelCount > 2 ? nameSurrounds(positions) : positions, soundfield, language, isDescription };
}
