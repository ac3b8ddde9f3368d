/** One audio stream of one link of an Ogg chain: its pages as packets, with their times. */

import type { Decoding } from "../../bytes/decoding.ts";
import { corrupt } from "../../bytes/refusals.ts";
import { LACE_CONTINUES } from "../../bytes/xiph_lacing.ts";
import { SYNC_BYTE } from "../../codecs/flac/frame_header.ts";
import type { Cut, End, Piece } from "../container.ts";
import { seekTime, type TimedPlace } from "../time_search.ts";
import type { Mapping } from "./mappings.ts";
import { PacketJoiner } from "./packets.ts";
import { findPage, NO_GRANULE, type Page } from "./pages.ts";

const NO_END_FLAG = "The Ogg stream's last page is not marked as the last. Some recorders never mark it, but a file " +
  "that was cut exactly between two pages would look the same.";

const KEEP_ALL: Cut = (frames) => [0, frames];

/** The end of a page. */
interface PageEnd extends TimedPlace {
  page: Page;
}

function endOf(page: Page): number {
  return page.offset + page.bytes.length;
}

export class LogicalStream {
  readonly #number: number;
  readonly #mapping: Mapping;
  readonly #decoding: Decoding;
  #joiner = new PacketJoiner();
  readonly #headers: Uint8Array[] = [];
  #started = false;
  #sampleRate = 0;
  #lastPage!: Page;
  /** At the end of the last page that had audio. */
  #granule: number | undefined;
  /** Where the first page that had audio starts. */
  #audioOffset: number | undefined;
  /** The timestamp that is to be sought. A stream is searched only once. */
  #target: number | undefined;
  #hasSought = false;

  constructor(number: number, mapping: Mapping, decoding: Decoding) {
    this.#number = number;
    this.#mapping = mapping;
    this.#decoding = decoding;
  }

  *add(page: Page): Generator<Piece> {
    const { packets, afterGap } = this.#joiner.add(page);
    if (afterGap && !this.#started) throw corrupt("a page of its Ogg headers is missing");
    if (afterGap) this.#decoding.findings.damaged("a missing Ogg page");
    this.#lastPage = page;
    if (!this.#started) yield* this.#takeHeaders(packets);
    if (packets.length === 0) return;
    const shared = { kind: "packets", stream: this.#number, skipTo: this.#skipTo } as const;
    if (this.#mapping.codec === "flac") {
      // FLAC's other metadata blocks come as packets too, and its frames say how long they are.
      const frames = packets.filter((packet) => packet[0] === SYNC_BYTE);
      if (frames.length === 0) return;
      const time = this.#granule === undefined ? undefined : this.#granule / this.#sampleRate;
      yield { ...shared, packets: frames, time };
    } else {
      yield { ...shared, packets, cut: this.#cutOf(page), endTime: page.granule / this.#sampleRate };
    }
    this.#granule = page.granule;
    this.#audioOffset ??= page.offset;
  }

  get wantsToSeek(): boolean {
    return this.#target !== undefined && !this.#hasSought;
  }

  /** Moves on to the end of a later page of this link, whose streams have these `serials`. */
  async seek(serials: ReadonlySet<number>): Promise<void> {
    const { reader } = this.#decoding;
    const page = this.#lastPage;
    // Pages that were read ahead to describe the streams come first.
    if (reader.position !== endOf(page)) return;
    this.#hasSought = true;
    if (page.last) return;
    const found = await seekTime(reader, {
      start: this.#audioOffset!,
      end: Infinity,
      from: this.#placeAfter(page),
      target: this.#target!,
      findPlace: (limit) => this.#findPlace(serials, limit),
    });
    if (!found) return;
    this.#lastPage = found.page;
    this.#granule = found.page.granule;
    this.#joiner = new PacketJoiner();
    this.#joiner.add(found.page);
  }

  /** `remnantAt` is where the latest junk starts that could be what is left of a page. */
  finish(remnantAt: number): End {
    if (!this.#started) throw corrupt("its Ogg headers are cut short");
    const { last, offset, segmentTable } = this.#lastPage;
    const isBrokenOff = remnantAt > offset || segmentTable.at(-1) === LACE_CONTINUES;
    if (!last && isBrokenOff) this.#decoding.findings.truncated();
    else if (!last) this.#decoding.findings.warn(NO_END_FLAG);
    return { kind: "end", stream: this.#number };
  }

  readonly #skipTo = (timestamp: number): void => {
    this.#target = timestamp;
  };

  #placeAfter(page: Page): PageEnd {
    return { offset: endOf(page), time: page.granule / this.#sampleRate, page };
  }

  /** Another page must follow the place, or the stream's length would never be read. */
  async #findPlace(serials: ReadonlySet<number>, limit: number): Promise<PageEnd | undefined> {
    const page = await this.#findOwnPage(serials, limit);
    const next = page && await this.#findOwnPage(serials, Infinity);
    return next && this.#placeAfter(page);
  }

  /** The next page on which a packet of this stream ends, unless its link or `limit` is passed first. */
  async #findOwnPage(serials: ReadonlySet<number>, limit: number): Promise<Page | undefined> {
    for (;;) {
      const page = await findPage(this.#decoding.reader, limit);
      if (!page || page.first || !serials.has(page.serial)) return undefined;
      if (page.serial === this.#lastPage.serial && page.granule !== NO_GRANULE) return page;
    }
  }

  /** Takes the headers off the front of `packets`, and starts the stream once it has them all. */
  *#takeHeaders(packets: Uint8Array[]): Generator<Piece> {
    const { codec, headerPackets, formatOf, describe } = this.#mapping;
    this.#headers.push(...packets.splice(0, headerPackets - this.#headers.length));
    if (this.#headers.length < headerPackets) return;
    this.#started = true;
    const headers = this.#headers.splice(0);
    const { sampleRate, channelCount } = formatOf(headers[0]);
    this.#sampleRate = sampleRate;
    const config = { codec, sampleRate, channelCount, description: describe(headers) };
    yield { kind: "start", stream: this.#number, config };
  }

  /** A page may hold more audio than its granule position accounts for: at the end, or for Vorbis at the start. */
  #cutOf({ granule, last }: Page): Cut {
    const before = this.#granule ?? 0;
    if (granule < before) return KEEP_ALL;
    if (last) return () => [0, granule - before];
    const startsVorbis = this.#granule === undefined && this.#mapping.codec === "vorbis";
    return startsVorbis ? (frames) => [Math.max(0, frames - granule), frames] : KEEP_ALL;
  }
}
