/** The audio of Matroska and WebM (RFC 9559). */

import { concat } from "../../../io/reader.ts";
import { MAX_ELEMENT_BYTES, readElement } from "../../bytes/budget.ts";
import { Decoding } from "../../bytes/decoding.ts";
import { isSet } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";
import { type Container, type End, LINK_LACKS_STREAM, type Packets, type Pieces } from "../container.ts";
import { BLOCK_HEAD_BYTES, parseBlock, parseBlockTimestamp, parseTrackNumber } from "./block.ts";
import { Clock } from "./clock.ts";
import { unsigned } from "./ebml.ts";
import { type EbmlElement, ELEMENT, peekInteger, walkElements } from "./elements.ts";
import { seekCluster } from "./search.ts";
import { type AudioTrack, NANOSECONDS, parseTracks, type TrackList } from "./tracks.ts";

type Elements = AsyncGenerator<EbmlElement, void, undefined>;

const SIGN_BIT = 0x80;

async function readTrackList(decoding: Decoding, { size }: EbmlElement): Promise<TrackList> {
  return parseTracks(await readElement(decoding.reader, size, "track list"));
}

/** Turns the elements after a track list into the pieces of the streams that are wanted. */
class BlockReader {
  readonly #decoding: Decoding;
  readonly #wanted: readonly number[];
  readonly #clock: Clock;
  #trackNumbers: number[] = [];
  #tracks: AudioTrack[] = [];
  /** The stream that the last block gave packets to. */
  #lastStream: number | undefined;
  /** The time of the first block of any track, which is where the file's clock starts. */
  #origin: number | undefined;
  readonly #startedStreams = new Set<number>();
  /** The timestamp of the last block that gave packets. */
  #latestTime = 0;
  /** The timestamp that is to be sought when the next cluster starts. A file is searched only once. */
  #target: number | undefined;
  #maySeek = true;

  constructor(decoding: Decoding, wanted: readonly number[], clock: Clock) {
    this.#decoding = decoding;
    this.#wanted = wanted;
    this.#clock = clock;
  }

  async *read(list: TrackList, elements: Elements): Pieces {
    yield* this.#use(list, true);
    let isNewSegment = false;
    for await (const element of elements) {
      if (element.id === ELEMENT.SimpleBlock || element.id === ELEMENT.Block) {
        const packets = await this.#readBlock(element);
        this.#lastStream = packets?.stream;
        if (packets) yield packets;
      } else if (element.id === ELEMENT.DiscardPadding && this.#lastStream !== undefined) {
        yield {
          kind: "packets",
          stream: this.#lastStream,
          packets: [],
          discard: await this.#readDiscardPadding(element),
        };
      } else if (element.id === ELEMENT.Segment) {
        isNewSegment = true;
        this.#maySeek = false;
      } else if (element.id === ELEMENT.Cluster) {
        await this.#seekFrom(element);
      } else if (element.id === ELEMENT.Tracks) {
        yield* this.#use(await readTrackList(this.#decoding, element), isNewSegment);
        isNewSegment = false;
      } else {
        await this.#clock.follow(element, this.#decoding.reader);
      }
    }
    yield* this.#end();
  }

  /** A list that is only repeated in its segment leaves the decoders running. */
  async *#use({ audio, trackNumbers }: TrackList, isNewSegment: boolean): Pieces {
    const tracks = audio.filter((track) => this.#wanted.includes(track.stream.number));
    const signatureOf = (list: AudioTrack[]): string => list.map((track) => track.signature).join("\n");
    const restarts = isNewSegment || signatureOf(tracks) !== signatureOf(this.#tracks);
    if (tracks.length < this.#wanted.length) this.#decoding.findings.lost(LINK_LACKS_STREAM);
    if (restarts) yield* this.#end();
    this.#trackNumbers = trackNumbers;
    this.#tracks = tracks;
    this.#lastStream = undefined;
    for (const track of restarts ? tracks : []) yield await track.start(this.#decoding);
  }

  #end(): End[] {
    return this.#tracks.map((track) => ({ kind: "end", stream: track.stream.number }));
  }

  /** Gives nothing for a block that is of another track, is damaged or is cut short. */
  async #readBlock({ size }: EbmlElement): Promise<Packets | undefined> {
    const { reader } = this.#decoding;
    const head = await reader.peek(Math.min(size, BLOCK_HEAD_BYTES));
    if (head.length < Math.min(size, BLOCK_HEAD_BYTES)) return undefined;
    this.#origin ??= this.#clock.secondsOf(parseBlockTimestamp(head) ?? 0);
    const trackNumber = parseTrackNumber(head);
    const track = this.#tracks.find((candidate) => candidate.trackNumber === trackNumber);
    if (!track && this.#trackNumbers.includes(trackNumber!)) return undefined;
    if (!track || size > MAX_ELEMENT_BYTES) return this.#badBlock();
    const body = await reader.peek(size);
    if (body.length < size) return undefined;
    const block = parseBlock(body);
    if (!block) return this.#badBlock();
    const packets = block.packets.map((packet) => concat([track.prefix, packet]));
    const stream = track.stream.number;
    const time = this.#clock.secondsOf(block.timestamp);
    const lateBy = this.#startedStreams.has(stream) ? 0 : Math.max(0, time - this.#origin);
    this.#startedStreams.add(stream);
    this.#latestTime = time;
    return { kind: "packets", stream, packets, time, lateBy, skipTo: this.#skipTo };
  }

  readonly #skipTo = (timestamp: number): void => {
    this.#target = timestamp;
  };

  async #seekFrom(cluster: EbmlElement): Promise<void> {
    if (this.#target === undefined || !this.#maySeek) return;
    this.#maySeek = false;
    const wish = { trackNumber: this.#tracks[0]?.trackNumber, time: this.#latestTime, target: this.#target };
    await seekCluster(this.#decoding.reader, cluster, this.#clock, wish);
  }

  #badBlock(): undefined {
    this.#decoding.findings.damaged("a bad Matroska block");
  }

  /** Section 5.1.3.5.7. Negative padding, which would be at the start of a block, is left in. */
  async #readDiscardPadding(element: EbmlElement): Promise<number> {
    const body = await peekInteger(this.#decoding.reader, element);
    return isSet(body[0], SIGN_BIT) ? 0 : unsigned(body) / NANOSECONDS;
  }
}

/** Looks for the track list after the clusters, where a tag editor may put it, and comes back. */
async function findLateTrackList(decoding: Decoding): Promise<TrackList> {
  const { reader } = decoding;
  await reader.spool(decoding.budget.maxBufferBytes);
  const start = reader.position;
  // Any damage on the way is reported when the audio is read.
  const search = new Decoding(reader);
  for await (const element of walkElements(search)) {
    if (element.id !== ELEMENT.Tracks) continue;
    const list = await readTrackList(search, element);
    await reader.seek(start);
    return list;
  }
  throw corrupt("it has no Matroska track list");
}

async function findTrackList(elements: Elements, clock: Clock, decoding: Decoding): Promise<TrackList> {
  for (;;) {
    const { value: element } = await elements.next();
    if (!element) throw corrupt("it has no Matroska track list");
    if (element.id === ELEMENT.Tracks) return readTrackList(decoding, element);
    if (element.id === ELEMENT.Cluster) return findLateTrackList(decoding);
    await clock.follow(element, decoding.reader);
  }
}

export async function openMatroska(decoding: Decoding): Promise<Container> {
  const elements = walkElements(decoding);
  const clock = new Clock();
  const list = await findTrackList(elements, clock, decoding);
  return {
    streams: list.audio.map((track) => track.stream),
    read: (wanted) => new BlockReader(decoding, wanted, clock).read(list, elements),
  };
}
