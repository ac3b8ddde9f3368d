/** The audio of an Ogg file, chained or beside video (RFC 3533, section 4). */

import type { Decoding } from "../../bytes/decoding.ts";
import { corrupt, noAudio } from "../../bytes/refusals.ts";
import { findComment } from "../../bytes/vorbis_comment.ts";
import {
  type AudioStream,
  checkStreamCount,
  type Container,
  LINK_LACKS_STREAM,
  type Pieces,
  resume,
  statedLanguage,
} from "../container.ts";
import { LogicalStream } from "./logical_stream.ts";
import { mappingOf } from "./mappings.ts";
import { type Page, walkPages } from "./pages.ts";

/** The most pages that are read to describe the streams. */
const MAX_HELD_PAGES = 300;

/** What the walk through a file's pages has met so far. */
interface Seen {
  serials: Set<number>;
  /** Where the latest junk starts that could be what is left of a page, or -1. */
  remnantAt: number;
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
    const stream = bySerial.get(page.serial);
    if (!stream) continue;
    yield* stream.add(page);
    if (stream.wantsToSeek) await stream.seek(seen.serials);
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
