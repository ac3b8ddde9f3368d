/** The audio of Matroska and WebM (RFC 9559), read straight through. */

import { type Decoding, MAX_ELEMENT_BYTES } from "../../bytes/decoding.ts";
import { isSet } from "../../bytes/fields.ts";
import { concat } from "../../bytes/reader.ts";
import { corrupt } from "../../bytes/refusals.ts";
import type { Container, Cut, End, Packets, Pieces, Start } from "../container.ts";
import { MAX_TRACK_NUMBER_BYTES, parseBlock, parseTrackNumber } from "./block.ts";
import { unsigned } from "./ebml.ts";
import { type EbmlElement, ELEMENT, walkElements } from "./elements.ts";
import { type AudioTrack, NANOSECONDS, parseTracks, type TrackList } from "./tracks.ts";

type Elements = AsyncGenerator<EbmlElement, void, undefined>;

const MAX_INTEGER_BYTES = 8;
const SIGN_BIT = 0x80;

function isBlock({ id }: EbmlElement): boolean {
  return id === ELEMENT.SimpleBlock || id === ELEMENT.Block;
}

async function readTrackList(decoding: Decoding, { size }: EbmlElement): Promise<TrackList> {
  return parseTracks(await decoding.element(size, "track list"));
}

/** Turns the elements after a track list into the pieces of the streams that are wanted. */
class BlockReader {
  readonly #decoding: Decoding;
  readonly #wanted: readonly number[];
  #trackNumbers: number[] = [];
  #tracks: AudioTrack[] = [];
  /** The stream that the last block gave packets to. */
  #lastStream: number | undefined;

  constructor(decoding: Decoding, wanted: readonly number[]) {
    this.#decoding = decoding;
    this.#wanted = wanted;
  }

  async *read(list: TrackList, elements: Elements): Pieces {
    yield* this.#start(list);
    for await (const element of elements) {
      if (isBlock(element)) {
        const packets = await this.#readBlock(element);
        this.#lastStream = packets?.stream;
        if (packets) yield packets;
      } else if (element.id === ELEMENT.DiscardPadding && this.#lastStream !== undefined) {
        yield { kind: "packets", stream: this.#lastStream, packets: [], cut: await this.#readDiscardPadding(element) };
      } else if (element.id === ELEMENT.Tracks) {
        const next = await readTrackList(this.#decoding, element);
        yield* this.#end();
        yield* this.#start(next);
      }
    }
    yield* this.#end();
  }

  #start({ audio, trackNumbers }: TrackList): Start[] {
    this.#trackNumbers = trackNumbers;
    this.#tracks = audio.filter((track) => this.#wanted.includes(track.stream.number));
    this.#lastStream = undefined;
    return this.#tracks.map((track) => track.start());
  }

  #end(): End[] {
    return this.#tracks.map((track) => ({ kind: "end", stream: track.stream.number }));
  }

  /** Gives nothing for a block that is of another track, is damaged or is cut short. */
  async #readBlock({ size }: EbmlElement): Promise<Packets | undefined> {
    const { reader } = this.#decoding;
    const trackNumber = parseTrackNumber(await reader.peek(Math.min(size, MAX_TRACK_NUMBER_BYTES)));
    const track = this.#tracks.find((candidate) => candidate.trackNumber === trackNumber);
    if (!track && this.#trackNumbers.includes(trackNumber!)) return undefined;
    if (!track || size > MAX_ELEMENT_BYTES) return this.#badBlock();
    const body = await reader.peek(size);
    if (body.length < size) return undefined;
    const packets = parseBlock(body);
    if (!packets) return this.#badBlock();
    const copies = packets.map((packet) => concat([track.prefix, packet]));
    return { kind: "packets", stream: track.stream.number, packets: copies };
  }

  #badBlock(): undefined {
    this.#decoding.damaged("a bad Matroska block");
  }

  /** Section 5.1.3.5.7. Negative padding, which would be at the start of a block, is left in. */
  async #readDiscardPadding({ size }: EbmlElement): Promise<Cut> {
    const body = await this.#decoding.reader.peek(Math.min(size, MAX_INTEGER_BYTES));
    const seconds = isSet(body[0], SIGN_BIT) ? 0 : unsigned(body) / NANOSECONDS;
    return (frames, sampleRate) => [0, Math.max(0, frames - Math.round(seconds * sampleRate))];
  }
}

async function findTrackList(elements: Elements, decoding: Decoding): Promise<TrackList> {
  for (;;) {
    const { value: element } = await elements.next();
    if (!element) throw corrupt("it has no Matroska track list");
    if (element.id === ELEMENT.Tracks) return readTrackList(decoding, element);
    if (isBlock(element)) throw corrupt("its Matroska track list does not come before its audio");
  }
}

export async function openMatroska(decoding: Decoding): Promise<Container> {
  const elements = walkElements(decoding);
  const list = await findTrackList(elements, decoding);
  return {
    streams: list.audio.map((track) => track.stream),
    read: (wanted) => new BlockReader(decoding, wanted).read(list, elements),
  };
}
