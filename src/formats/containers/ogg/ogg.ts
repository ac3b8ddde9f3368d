/** Vorbis, Opus and FLAC in Ogg, chained or beside video. */

import type { Decoding } from "../../bytes/decoding.ts";
import { has } from "../../bytes/fields.ts";
import { concat } from "../../bytes/reader.ts";
import { corrupt, noAudio, noDecoder } from "../../bytes/refusals.ts";
import type { Blocks } from "../../codecs/audio.ts";
import type { CodecConfig } from "../../codecs/codec.ts";
import { type OldCut, Track } from "../old_track.ts";
import { PacketJoiner, type Page, readPages } from "./pages.ts";

const MAGIC = { vorbis: "\x01vorbis", opus: "OpusHead", flac: "\x7fFLAC" };
type OggCodec = keyof typeof MAGIC;

/** The codec's description, from its first two or three packets; `undefined` until they have come. */
function describe(codec: OggCodec, [first, comments, setup]: Uint8Array[]): Uint8Array | undefined {
  if (codec === "vorbis") return setup && concat([Uint8Array.of(2, 30, 0), first.subarray(0, 30), setup]);
  return comments && (codec === "opus" ? first : concat([first.subarray(9), comments]));
}

/** One audio stream of a chain. */
class Link {
  readonly serial: number;
  ended = false;
  readonly #codec: OggCodec;
  readonly #decoding: Decoding;
  readonly #joiner = new PacketJoiner();
  readonly #headers: Uint8Array[] = [];
  #track: Track | undefined;
  /** At the end of the last page that had audio. */
  #granule: number | undefined;

  constructor(codec: OggCodec, serial: number, decoding: Decoding) {
    this.#codec = codec;
    this.serial = serial;
    this.#decoding = decoding;
  }

  async *add(page: Page): Blocks {
    let { packets, afterGap } = this.#joiner.add(page);
    if (afterGap && !this.#track) throw corrupt("a page of its Ogg headers is missing");
    if (afterGap) this.#decoding.damaged("a missing Ogg page");
    this.ended = page.last;
    while (!this.#track && packets.length > 0) {
      this.#headers.push(packets.shift()!);
      const description = describe(this.#codec, this.#headers);
      if (!description) continue;
      const config: CodecConfig = { codec: this.#codec, sampleRate: 0, channelCount: 0, description };
      this.#track = await Track.open(config, this.#decoding);
      this.#headers.length = 0;
    }
    // FLAC's other metadata blocks come as packets too, and its frames say how long they are.
    if (this.#codec === "flac") packets = packets.filter((packet) => packet[0] === 0xff);
    if (!this.#track || packets.length === 0) return;
    yield* this.#track.decode(packets, this.#codec === "flac" ? undefined : this.#cut(page));
    this.#granule = page.granule;
  }

  async *finish(): Blocks {
    if (!this.#track) throw corrupt("its Ogg headers are cut short");
    if (!this.ended) this.#decoding.truncated();
    yield* this.#track.finish();
  }

  close(): void {
    this.#track?.close();
  }

  /** A page may hold more audio than its granule position accounts for: at the end, or for Vorbis at the start. */
  #cut({ granule, last }: Page): OldCut | undefined {
    const before = this.#granule;
    if (granule < (before ?? 0)) return undefined;
    if (last) return () => [0, granule - (before ?? 0)];
    if (before === undefined && this.#codec === "vorbis") return (frames) => [Math.max(0, frames - granule), frames];
  }
}

export async function* decodeOgg(decoding: Decoding): Blocks {
  let link: Link | undefined;
  /** Audio streams among the first pages of the current link. */
  let streams = 0;
  let sawPage = false;
  try {
    for await (const page of readPages(decoding)) {
      sawPage = true;
      if (!page.first) streams = 0;
      const codec = page.first && (Object.keys(MAGIC) as OggCodec[]).find((name) => has(page.body, MAGIC[name]));
      if (page.first && has(page.body, "Speex")) throw noDecoder("Speex");
      if (codec && ++streams > 1) decoding.warn("The file has several audio tracks; only the first was measured.");
      else if (codec) {
        if (link) yield* link.finish();
        link?.close();
        link = new Link(codec, page.serial, decoding);
      }
      if (page.serial === link?.serial) yield* link.add(page);
    }
    if (!link) {
      throw sawPage && decoding.warnings.length === 0 ? noAudio("Ogg") : corrupt("its first Ogg page is damaged");
    }
    yield* link.finish();
  } finally {
    link?.close();
  }
}
