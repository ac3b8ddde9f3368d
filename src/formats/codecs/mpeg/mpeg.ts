import { MPEGDecoder } from "mpg123-decoder";
import type { Decoding } from "../../bytes/decoding.ts";
import { concat } from "../../bytes/reader.ts";
import { corrupt } from "../../bytes/refusals.ts";
import type { Block } from "../audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "../codec.ts";
import { startDecoder } from "../library.ts";
import { allowFreeFormat, restateFreeFrame } from "./free_format.ts";
import { type MpegHeader, parseMpegHeader } from "./header.ts";

/** An info frame that a container passes on gives no audio. */
const INFO_FRAME_SAMPLES = 1152;

export function startMp3(): Promise<MPEGDecoder> {
  return startDecoder("MP3", () => new MPEGDecoder({ enableGapless: false }));
}

interface Frame {
  header: MpegHeader;
  bytes: Uint8Array;
}

/** A packet holds whole frames, or one in the free format. */
function* framesOf(packet: Uint8Array, decoding: Decoding): Generator<Frame> {
  let at = 0;
  while (at < packet.length) {
    const header = parseMpegHeader(packet, at);
    if (!header || at + header.bytes > packet.length) return decoding.damaged("a bad MPEG audio frame");
    if (header.bytes === 0) {
      yield { header, bytes: restateFreeFrame(packet.subarray(at), header) };
      return;
    }
    yield { header, bytes: packet.subarray(at, at + header.bytes) };
    at += header.bytes;
  }
}

/** Gathers frames that follow each other in one format. */
function runsOf(frames: readonly Frame[]): Frame[][] {
  const runs: Frame[][] = [];
  for (const frame of frames) {
    const run = runs.at(-1);
    const { sampleRate, channelCount } = frame.header;
    if (run?.[0].header.sampleRate === sampleRate && run[0].header.channelCount === channelCount) run.push(frame);
    else runs.push([frame]);
  }
  return runs;
}

/** MPEG layers I to III. Delay and padding are left to the container. */
export async function openMp3(_config: CodecConfig, decoding: Decoding): Promise<Codec> {
  const decoder = await startMp3();
  // After an error the library tries again without end. This private method is how it is stopped.
  Object.assign(decoder, {
    _getErrorMessage(code: number): never {
      throw corrupt(`the MPEG audio decoder failed with error ${code}`);
    },
  });
  let allowsFreeFormat = false;
  /** Frames of audio that the headers promised and the library has not given. */
  let owed = 0;

  function decodeRun(run: readonly Frame[]): Block {
    const { bytes, channelCount, sampleRate } = run[0].header;
    if (bytes === 0 && !allowsFreeFormat) {
      allowFreeFormat(decoder);
      allowsFreeFormat = true;
    }
    const { channelData, samplesDecoded } = decoder.decode(concat(run.map((frame) => frame.bytes)));
    owed += run.reduce((sum, frame) => sum + frame.header.frames, 0) - samplesDecoded;
    // The library gives mono twice.
    return planarBlock(channelData.slice(0, channelCount), sampleRate);
  }

  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      const frames = packets.flatMap((packet) => [...framesOf(packet, decoding)]);
      for (const run of runsOf(frames)) yield decodeRun(run);
    },
    flush(): Block[] {
      if (owed > INFO_FRAME_SAMPLES) decoding.damaged("MPEG audio frames that do not decode");
      return [];
    },
  };
}
