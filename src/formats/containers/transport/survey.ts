/** Reads the start of a transport stream, until it is known which audio streams there are and what each holds. */

import { SEARCH_BYTES } from "../../../io/reader.ts";
import { Decoding } from "../../bytes/decoding.ts";
import type { AudioStream } from "../container.ts";
import { Demultiplexer } from "./demultiplexer.ts";
import type { ElementaryStream } from "./elementary_stream.ts";
import { type Run, walkRuns } from "./packets.ts";
import { findStride } from "./sync.ts";
import type { Listed } from "./tables.ts";

/** Streams that begin within this much audio are listed. Recordings often name others that they do not hold. */
const MAX_SECONDS = 5;
/** A receiver may take some seconds to begin to unscramble. */
const MAX_SCRAMBLED_PACKETS = 2000;
/** The most of a stream of bytes that is held, so that it can be read again. */
const MAX_HELD_BYTES = 32 * 2 ** 20;
/** The survey may end after each such number of packets, so that it does not matter how the bytes arrive. */
const STEP_PACKETS = 32;

export interface SurveyedStream {
  stream: AudioStream;
  /** Its place in the demultiplexer's list, which also has streams that turned out not to be audio. */
  index: number;
  /** Why it cannot be read, if it cannot. */
  obstacle?: "foreign" | "scrambled";
}

export interface Survey {
  stride: number;
  demultiplexer: Demultiplexer;
  audio: SurveyedStream[];
  /** Gives all the packets, from the first. It can be called once. */
  runs(): AsyncIterable<Run>;
}

function isKnown({ listed: { carries }, firstSettings, foreignCodec }: ElementaryStream): boolean {
  return firstSettings !== undefined || foreignCodec !== undefined || carries === "foreign" || carries === "scrambled";
}

/** A survey that `isHurried` does not wait for the tables to change. */
function hasSeenEnough(demultiplexer: Demultiplexer, isHurried: boolean): boolean {
  const readers = [...demultiplexer.readers.values()];
  const hasWaited = readers.some(({ time, scrambledPackets }) =>
    time > MAX_SECONDS || scrambledPackets > MAX_SCRAMBLED_PACKETS
  );
  const awaitsPicture = ({ listed: { programme } }: ElementaryStream): boolean =>
    demultiplexer.pictureOf(programme) !== undefined && demultiplexer.pictureStartOf(programme) === undefined;
  const isAllKnown = demultiplexer.tables.areComplete && readers.length > 0 && readers.every(isKnown);
  return hasWaited || (isHurried && isAllKnown && !readers.some(awaitsPicture));
}

function obstacleOf(listed: Listed, reader: ElementaryStream): SurveyedStream["obstacle"] {
  if (listed.carries === "foreign" || reader.foreignCodec) return "foreign";
  const isScrambled = listed.carries === "scrambled" || (reader.scrambledPackets > 0 && !reader.firstSettings);
  return isScrambled ? "scrambled" : undefined;
}

function listAudio({ list, readers }: Demultiplexer): SurveyedStream[] {
  const hasSeveralProgrammes = new Set(list.streams.map(({ first }) => first.programme)).size > 1;
  const audio: SurveyedStream[] = [];
  for (const [index, followed] of list.streams.entries()) {
    const { programme, language, isDescription, codec: listedCodec } = followed.first;
    const reader = readers.get(followed)!;
    const obstacle = obstacleOf(followed.first, reader);
    const settings = obstacle ? undefined : reader.firstSettings;
    const codec = settings?.codec ?? reader.foreignCodec ?? listedCodec;
    if (!codec) continue;
    const remarks = [
      ...hasSeveralProgrammes ? [`programme ${programme}`] : [],
      ...isDescription ? ["audio description"] : [],
    ];
    const format = settings?.format ?? { sampleRate: 0, channelCount: 0 };
    const facts = { language, name: remarks.join(", ") || undefined, isDefault: false, isDescription, programme };
    audio.push({ stream: { number: audio.length + 1, codec, ...format, ...facts }, index, obstacle });
  }
  return audio;
}

/** The reader is at the start of the format. A file is searched for as long as it takes, or up to `maxBytes`. */
export async function surveyTransport({ reader, request, budget }: Decoding, maxBytes = Infinity): Promise<Survey> {
  const start = reader.position;
  const isStream = reader.size === undefined;
  const end = start + (isStream ? Math.min(MAX_HELD_BYTES, budget.maxBufferBytes) : maxBytes);
  const stride = findStride(await reader.peek(SEARCH_BYTES))!;
  // Any damage on the way is reported when the audio is read.
  const demultiplexer = new Demultiplexer(stride, new Decoding(reader));
  const { list, readers } = demultiplexer;
  demultiplexer.onChange = (): void => {
    for (const stream of list.streams.slice(readers.size)) demultiplexer.read(stream, readers.size + 1);
  };
  const walk = walkRuns(reader, stride);
  const held: Run[] = [];
  const stepBytes = STEP_PACKETS * stride;
  let surveyedBytes = 0;
  let isDone = false;
  try {
    while (reader.position < end && !isDone) {
      const { value: run } = await walk.next();
      if (!run) break;
      if (isStream) held.push({ ...run, bytes: run.bytes.slice() });
      for (let rest = run.bytes; rest.length > 0 && !isDone;) {
        const bytes = rest.subarray(0, stepBytes - surveyedBytes % stepBytes);
        demultiplexer.add({ bytes, followsLostSync: false });
        demultiplexer.takePieces();
        rest = rest.subarray(bytes.length);
        surveyedBytes += bytes.length;
        isDone = surveyedBytes % stepBytes === 0 && hasSeenEnough(demultiplexer, request.isLive === true);
      }
    }
    for (const each of readers.values()) each.finish();
  } finally {
    demultiplexer.close();
  }

  async function* runs(): AsyncGenerator<Run> {
    if (!isStream) await reader.seek(start);
    yield* held.splice(0);
    yield* isStream ? walk : walkRuns(reader, stride);
  }
  return { stride, demultiplexer, audio: listAudio(demultiplexer), runs };
}
