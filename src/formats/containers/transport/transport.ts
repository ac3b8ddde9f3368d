/**
 * The audio of an MPEG transport stream (ISO/IEC 13818-1), as broadcasts, camcorders and HLS have it.
 *
 * The stream is a run of small packets (packets.ts), each with a packet identifier, or PID. Tables say which PIDs carry
 * audio (tables.ts). The packets of one PID join into PES packets (pes.ts), which have timestamps (clock.ts) and hold
 * the codec's frames (frame_cutter.ts). There is no header, so the start is read twice: once to list the streams
 * (survey.ts), and again for their audio.
 */

import { LoudnessError } from "../../../errors.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { noAudio, noDecoder, type UnreadableError } from "../../bytes/refusals.ts";
import { nameOfCodec } from "../../codecs/names.ts";
import type { Container, Pieces } from "../container.ts";
import { Demultiplexer } from "./demultiplexer.ts";
import type { ElementaryStream } from "./elementary_stream.ts";
import { type Survey, type SurveyedStream, surveyTransport } from "./survey.ts";

const LATER_STREAM = "The transport stream has another audio stream later on, which was not measured.";

function foreignError(codec: string): UnreadableError {
  return noDecoder(`${nameOfCodec(codec)} in an MPEG transport stream`);
}

function scrambledError(): LoudnessError {
  return new LoudnessError("unsupported-format", "The audio of this transport stream is scrambled.");
}

function checkReadable({ stream, obstacle }: SurveyedStream): void {
  if (obstacle) throw obstacle === "foreign" ? foreignError(stream.codec) : scrambledError();
}

/** The refusal of a stream that has been read to its end and has given no audio. */
function silenceError({ listed, hasPayloads, scrambledPackets, foreignCodec }: ElementaryStream): LoudnessError {
  if (scrambledPackets > 0) return scrambledError();
  if (foreignCodec) return foreignError(foreignCodec);
  if (hasPayloads) return noDecoder("the audio of this MPEG transport stream");
  return new LoudnessError(
    "unsupported-format",
    `The transport stream lists audio on PID ${listed.pid}, but has none.`,
  );
}

/** Tells of what a new table means for the streams that are read. `surveyedCount` streams were known before. */
function reportChange({ list, readers }: Demultiplexer, surveyedCount: number, { findings }: Decoding): void {
  if (list.streams.slice(surveyedCount).some(({ first }) => first.codec)) findings.warn(LATER_STREAM);
  for (const { latest, state } of readers.keys()) {
    if (state === "withdrawn") findings.warn(`The transport stream stops listing the audio on PID ${latest.pid}.`);
    else if (latest.carries === "foreign") throw foreignError(latest.codec!);
    else if (latest.carries === "scrambled") throw scrambledError();
  }
}

async function* readStreams(survey: Survey, wanted: readonly number[], decoding: Decoding): Pieces {
  const demultiplexer = new Demultiplexer(survey.stride, decoding, survey.demultiplexer);
  const surveyedCount = demultiplexer.list.streams.length;
  demultiplexer.onChange = () => reportChange(demultiplexer, surveyedCount, decoding);
  for (const number of wanted) {
    const surveyed = survey.audio[number - 1];
    checkReadable(surveyed);
    demultiplexer.read(demultiplexer.list.streams[surveyed.index], number);
  }
  try {
    for await (const run of survey.runs()) {
      demultiplexer.add(run);
      yield* demultiplexer.takePieces();
    }
    for (const reader of demultiplexer.readers.values()) {
      reader.finish();
      if (!reader.firstSettings) throw silenceError(reader);
    }
    yield* demultiplexer.takePieces();
  } finally {
    demultiplexer.close();
  }
}

export async function openTransport(decoding: Decoding): Promise<Container> {
  const survey = await surveyTransport(decoding);
  const { audio, demultiplexer: { tables, list } } = survey;
  if (audio.length === 0) {
    if (tables.areComplete && list.streams.length === 0) throw noAudio("MPEG transport stream");
    throw noDecoder("an MPEG transport stream whose tables name no audio");
  }
  const foreign = audio.find(({ obstacle }) => obstacle === "foreign");
  // Only the other program can describe such a stream, and so choose among them all.
  if (foreign && decoding.request.hasFallback) {
    throw Object.assign(foreignError(foreign.stream.codec), { hasLastResort: true });
  }
  return { streams: audio.map(({ stream }) => stream), read: (wanted) => readStreams(survey, wanted, decoding) };
}
