/**
 * The channels of an ADM file: which track is what (the chna chunk, ITU-R BS.2088, section 8), and the speaker labels of
 * its beds (ITU-R BS.2076, section 5.4.3.1), which may be among the common definitions (ITU-R BS.2094, table 1).
 */

import { type ByteReader, CHUNK_BYTES } from "../../../io/reader.ts";
import { channelWeights, findPosition, UNKNOWN, usualLayout } from "../../../standard/channels.ts";
import { ascii, Fields } from "../../bytes/fields.ts";
import { unlessDamaged } from "../../bytes/refusals.ts";
import type { AudioFormat } from "../../codecs/audio.ts";
import { type Chunk, peekBody } from "../chunks.ts";
import { AxmlIndex } from "./axml.ts";

const AUDIO_ID_BYTES = 40;
/** The typeLabel in an ID. The others are matrices, objects and ambisonics, which need a renderer. */
const TYPE = { directSpeakers: "0001", binaural: "0005" };
/** Such as AT_00010003_01: a kind of element, a type, and a number. */
const FORMAT_ID = /^A[TC]_(?<type>[\da-f]{4})(?<number>[\da-f]{4})/i;
/** After this much of an axml chunk, the rest is read only if a bed still lacks a label. It is the objects' movements. */
const USUAL_AXML_BYTES = 2 ** 22;

/** The labels of the channel formats from AC_00010001 on. */
// deno-fmt-ignore
const COMMON_LABELS = [
  "M+030", "M-030", "M+000", "LFE", "M+110", "M-110", "M+022", "M-022", "M+180", "M+090", "M-090", "T+000", "U+030",
  "U+000", "U-030", "U+110", "U+180", "U-110", "U+090", "U-090", "B+000", "B+045", "B-045", "M+060", "M-060", "M+135",
  "M-135", "M+135", "M-135", "U+135", "U-135", "LFE1", "LFE2", "U+045", "U-045", "M+SC", "M-SC", "M+045", "M-045",
  "UH+180",
];
/** Labels that are neither a layer and an azimuth nor a name that `channels` takes. */
const OTHER_LABELS: Record<string, string> = { "LFEL": "LFE", "LFER": "LFE2", "M+SC": "Lc", "M-SC": "Rc" };
/** BS.2051's labels may be written as URNs, and Dolby's as "room-centric". */
const LABEL_DRESSING = /^urn:itu:bs:2051:\d+:speaker:|^RC_|_Diff$/gi;

function positionOfLabel(label: string | undefined): string {
  const bare = label?.replace(LABEL_DRESSING, "") ?? "";
  return findPosition(OTHER_LABELS[bare.toUpperCase()] ?? bare) ?? UNKNOWN;
}

/** The ID of each track's audioTrackFormat or audioChannelFormat, by the track's index from 1. */
function parseChna(chunk: Uint8Array): Map<number, string[]> {
  const fields = new Fields(chunk, "chna chunk", "le");
  const tracks = new Map<number, string[]>();
  fields.skip({ numTracks: 2, numUIDs: 2 });
  while (fields.left >= AUDIO_ID_BYTES) {
    const trackIndex = fields.u16();
    fields.skip({ UID: 12 });
    const trackRef = ascii(fields.bytes(14), 0, 14).toUpperCase();
    fields.skip({ packRef: 11, pad: 1 });
    if (trackIndex > 0 && FORMAT_ID.test(trackRef)) tracks.set(trackIndex, [...tracks.get(trackIndex) ?? [], trackRef]);
  }
  return tracks;
}

export class AdmReader {
  #tracks: Map<number, string[]> | undefined;
  readonly #axml = new AxmlIndex();

  /** Reads a chna or axml chunk, from its body. */
  async take(chunk: Chunk, reader: ByteReader): Promise<void> {
    if (chunk.id === "chna") {
      const body = await peekBody(reader, chunk, CHUNK_BYTES);
      this.#tracks = unlessDamaged(() => parseChna(body));
      return;
    }
    for (let done = 0; done < chunk.size; done += CHUNK_BYTES) {
      if (done >= USUAL_AXML_BYTES && this.#hasAllLabels()) return;
      const bytes = await reader.read(Math.min(CHUNK_BYTES, chunk.size - done));
      if (bytes.length === 0) return;
      this.#axml.add(bytes);
    }
  }

  /** Gives `undefined` if the chunks say nothing of these channels. */
  layout(channelCount: number): Pick<AudioFormat, "positions" | "objects"> | undefined {
    if (!this.#tracks || this.#tracks.size === 0) return undefined;
    const own = Array.from({ length: channelCount }, (_, channel) => this.#positionOfTrack(channel + 1));
    const objects = [...own.keys()].filter((channel) => own[channel] === undefined);
    const positions = own.map((position) => position ?? UNKNOWN);
    return objects.length === 0 && positions.every((position) => position === UNKNOWN)
      ? undefined
      : { positions, objects };
  }

  /** Whether the layout would have given other figures than those that `used` gave. */
  changes(used: AudioFormat): boolean {
    const layout = this.layout(used.channelCount);
    if (!layout) return false;
    const weightsOf = (positions: readonly string[] = usualLayout(used.channelCount)): string =>
      channelWeights(positions).join();
    return weightsOf(layout.positions) !== weightsOf(used.positions) ||
      layout.objects!.length > (used.objects?.length ?? 0);
  }

  #hasAllLabels(): boolean {
    // Where the chna chunk is still to come, the beds are taken to be the first channel formats.
    if (!this.#tracks) return this.#axml.hasLabels;
    return [...this.#tracks.keys()].every((track) => this.#positionOfTrack(track) !== UNKNOWN);
  }

  /** Gives `undefined` for a track that needs a renderer, if only for a part of the time. */
  #positionOfTrack(index: number): string | undefined {
    const positions = this.#tracks!.get(index)?.map((trackRef) => this.#positionOf(trackRef)) ?? [UNKNOWN];
    return positions.every((position) => position === positions[0]) ? positions[0] : undefined;
  }

  #positionOf(trackRef: string): string | undefined {
    // By custom, a track format has the digits of its channel format.
    const channelRef = this.#axml.channelFormatOf(trackRef) ?? trackRef;
    const { type, number } = FORMAT_ID.exec(channelRef)?.groups ?? {};
    if (type === TYPE.binaural) return parseInt(number, 16) % 2 === 1 ? "L" : "R";
    if (type !== TYPE.directSpeakers) return undefined;
    return positionOfLabel(this.#axml.labelOf(`AC_${type}${number}`) ?? COMMON_LABELS[parseInt(number, 16) - 1]);
  }
}
