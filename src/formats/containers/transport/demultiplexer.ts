/** Sorts the packets of a transport stream: to its tables, its clocks, and the audio streams that are being read. */

import type { Decoding } from "../../bytes/decoding.ts";
import type { Piece } from "../container.ts";
import { TimeBase } from "./clock.ts";
import { ElementaryStream, type Surroundings } from "./elementary_stream.ts";
import { parsePacket, pcrAt, type Run, startsUnitAt, type TransportPacket } from "./packets.ts";
import { parsePesHeader } from "./pes.ts";
import { type FollowedStream, StreamList } from "./stream_list.ts";
import { pidAt } from "./sync.ts";
import { type Listed, Tables } from "./tables.ts";

export class Demultiplexer implements Surroundings {
  readonly tables: Tables = new Tables();
  readonly list: StreamList;
  /** The streams that are being read. */
  readonly readers: Map<FollowedStream, ElementaryStream> = new Map();
  /** Called when the list has followed a change in the tables. */
  onChange: () => void = () => {};
  readonly #stride: number;
  readonly #decoding: Decoding;
  readonly #readersByPid = new Map<number, ElementaryStream>();
  readonly #timeBases = new Map<number, TimeBase>();
  /** The first timestamp on each PID. */
  readonly #firstTimestamps = new Map<number, number>();
  readonly #earlier: Demultiplexer | undefined;

  /** After an `earlier` pass over the start of the file, streams are read even before a table lists them. */
  constructor(stride: number, decoding: Decoding, earlier?: Demultiplexer) {
    this.#stride = stride;
    this.#decoding = decoding;
    this.#earlier = earlier;
    this.list = new StreamList(earlier?.list.streams.map((stream) => stream.first));
  }

  /** Starts to read a stream of the list. Its pieces get this `number`. */
  read(stream: FollowedStream, number: number): void {
    const reader = new ElementaryStream(number, stream.latest, this, this.#decoding);
    this.readers.set(stream, reader);
    this.#readersByPid.set(stream.latest.pid, reader);
  }

  add({ bytes, followsLostSync }: Run): void {
    for (const reader of followsLostSync ? this.readers.values() : []) reader.loseSync();
    for (let at = 0; at < bytes.length; at += this.#stride) {
      const pid = pidAt(bytes, at);
      const pcr = pcrAt(bytes, at);
      if (pcr !== undefined) this.#addPcr(pid, pcr, parsePacket(bytes, at));
      if (startsUnitAt(bytes, at) && !this.#firstTimestamps.has(pid)) this.#noteStart(pid, bytes, at);
      this.#readersByPid.get(pid)?.add(parsePacket(bytes, at));
      if (this.tables.areOn(pid) && this.tables.add(pid, parsePacket(bytes, at))) this.#followTables();
    }
  }

  /** What has been made of the packets since the last call. */
  takePieces(): Piece[] {
    return [...this.readers.values()].flatMap(({ pieces }) => pieces.splice(0));
  }

  close(): void {
    for (const reader of this.readers.values()) reader.close();
  }

  timeBaseOn(pid: number): TimeBase | undefined {
    return this.#timeBases.get(pid);
  }

  pictureOf(programme: number): Listed | undefined {
    return this.tables.programmes.get(programme)?.streams?.find(({ carries }) => carries === "picture");
  }

  pictureStartOf(programme: number): number | undefined {
    const picture = this.pictureOf(programme);
    return this.#earlier?.pictureStartOf(programme) ?? (picture ? this.#firstTimestamps.get(picture.pid) : undefined);
  }

  #addPcr(pid: number, pcr: number, { hasError, isDiscontinuous }: TransportPacket): void {
    if (hasError) return;
    if (isDiscontinuous || !this.#timeBases.has(pid)) this.#timeBases.set(pid, new TimeBase());
    this.#timeBases.get(pid)!.add(pcr);
  }

  #noteStart(pid: number, bytes: Uint8Array, at: number): void {
    const { payload, isScrambled } = parsePacket(bytes, at);
    const pts = payload && !isScrambled ? parsePesHeader(payload)?.pts : undefined;
    if (pts !== undefined) this.#firstTimestamps.set(pid, pts);
  }

  #followTables(): void {
    this.list.update(this.tables);
    this.#readersByPid.clear();
    for (const [{ latest, state }, reader] of this.readers) {
      reader.follow(latest);
      if (state !== "withdrawn") this.#readersByPid.set(latest.pid, reader);
    }
    this.onChange();
  }
}
