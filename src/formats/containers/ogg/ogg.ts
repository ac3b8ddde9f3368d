/** The audio of an Ogg file, chained or beside video (RFC 3533, section 4). */

import type { Decoding } from "../../bytes/decoding.ts";
import { corrupt, noAudio } from "../../bytes/refusals.ts";
import { findComment } from "../../bytes/vorbis_comment.ts";
import { LACE_CONTINUES } from "../../bytes/xiph_lacing.ts";
import { SYNC_BYTE } from "../../codecs/flac/frame_header.ts";
import {
  type AudioStream,
  checkStreamCount,
  type Container,
  type Cut,
  type End,
  LINK_LACKS_STREAM,
  type Piece,
  type Pieces,
  resume,
  statedLanguage,
} from "../container.ts";
import { type Mapping, mappingOf } from "./mappings.ts";
import { PacketJoiner } from "./packets.ts";
import { type Page, walkPages } from "./pages.ts";

/** The most pages that are read to describe the streams. */
const MAX_HELD_PAGES = 300;

const NO_END_FLAG = "The Ogg stream's last page is not marked as the last. Some recorders never mark it, but a file " +
  "that was cut exactly between two pages would look the same.";

const KEEP_ALL: Cut = (frames) => [0, frames];

/** What the walk through a file's pages has met so far. */
interface Seen {
  serials: Set<number>;
  /** Where the latest junk starts that could be what is left of a page, or -1. */
  remnantAt: number;
}

/** One audio stream of one link of a chain. */
class LogicalStream {
  readonly #number: number;
  readonly #mapping: Mapping;
  readonly #decoding: Decoding;
  readonly #joiner = new PacketJoiner();
  readonly #headers: Uint8Array[] = [];
  #started = false;
  #sampleRate = 0;
  #lastPage!: Page;
  /** At the end of the last page that had audio. */
  #granule: number | undefined;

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
    if (this.#mapping.codec === "flac") {
      // FLAC's other metadata blocks come as packets too, and its frames say how long they are.
      yield { kind: "packets", stream: this.#number, packets: packets.filter((packet) => packet[0] === SYNC_BYTE) };
    } else {
      const endTime = page.granule / this.#sampleRate;
      yield { kind: "packets", stream: this.#number, packets, cut: this.#cutOf(page), endTime };
      this.#granule = page.granule;
    }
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

/** Whether `page` is the first to be seen of a stream that had no first page. It adds the stream to `announced`. */
function isOrphan(page: Page, announced: Set<number>): boolean {
  const isKnown = announced.has(page.serial);
  announced.add(page.serial);
  return !page.first && !isKnown;
}

/** In each link, the audio streams are numbered in the order of their first pages. */
async function* readLinks(
  pages: AsyncIterable<Page>,
  wanted: readonly number[],
  seen: Seen,
  decoding: Decoding,
): Pieces {
  const bySerial = new Map<number, LogicalStream>();
  /** The audio streams among the first pages that have just come. */
  let count = 0;
  for await (const page of pages) {
    if (isOrphan(page, seen.serials)) decoding.findings.damaged("an Ogg stream whose first page is missing");
    const mapping = mappingOf(page);
    if (mapping) {
      if (count === 0) {
        for (const stream of bySerial.values()) yield stream.finish(seen.remnantAt);
        bySerial.clear();
      }
      count++;
      if (wanted.includes(count)) bySerial.set(page.serial, new LogicalStream(count, mapping, decoding));
    } else if (!page.first) {
      if (count > 0 && bySerial.size < wanted.length) decoding.findings.lost(LINK_LACKS_STREAM);
      count = 0;
    }
    yield* bySerial.get(page.serial)?.add(page) ?? [];
  }
  for (const stream of bySerial.values()) yield stream.finish(seen.remnantAt);
}

/** The first pages of the audio streams of the first link that has any, and the page after them. */
async function readFirstPages(pages: AsyncGenerator<Page, void>, announced: Set<number>): Promise<Page[]> {
  const held: Page[] = [];
  let isSound = true;
  for (;;) {
    const { value: page } = await pages.next();
    if (!page) break;
    if (held.length > 0 && !page.first) return [...held, page];
    if (isOrphan(page, announced)) isSound = false;
    if (mappingOf(page)) held.push(page);
    checkStreamCount(held.length);
  }
  if (held.length > 0) return held;
  throw announced.size > 0 && isSound ? noAudio("Ogg") : corrupt("its first Ogg page is damaged");
}

/** Reads on until each of several streams has had its second page, which starts with its comment header. */
async function readCommentPages(pages: AsyncGenerator<Page, void>, held: Page[]): Promise<void> {
  const firstPages = held.filter((page) => page.first);
  while (
    firstPages.length > 1 && held.length < MAX_HELD_PAGES && !firstPages.every((first) => commentPageOf(first, held))
  ) {
    const { value: page } = await pages.next();
    if (!page) return;
    held.push(page);
  }
}

function commentPageOf(first: Page, held: readonly Page[]): Page | undefined {
  return held.find((page) => page.serial === first.serial && !page.first);
}

function describeStream(first: Page, number: number, held: readonly Page[]): AudioStream {
  const { codec, formatOf, commentsAt } = mappingOf(first)!;
  const { sampleRate, channelCount, positions } = formatOf(first.body);
  const comments = commentPageOf(first, held)?.body.subarray(commentsAt) ?? new Uint8Array(0);
  const language = statedLanguage(findComment(comments, "LANGUAGE"));
  const name = findComment(comments, "TITLE");
  return { number, codec, sampleRate, channelCount, positions, language, name, isDefault: number === 1 };
}

export async function openOgg(decoding: Decoding): Promise<Container> {
  const seen: Seen = { serials: new Set(), remnantAt: -1 };
  const pages = walkPages(decoding, (offset) => {
    seen.remnantAt = offset;
  });
  const held = await readFirstPages(pages, seen.serials);
  const firstPages = held.filter((page) => page.first);
  await readCommentPages(pages, held);
  return {
    streams: firstPages.map((page, index) => describeStream(page, index + 1, held)),
    read: (wanted) => readLinks(resume(held, pages), wanted, seen, decoding),
  };
}
