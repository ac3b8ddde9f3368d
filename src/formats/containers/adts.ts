/** Bare AAC, as in `.aac` files and radio streams. */

import type { Decoding } from "../bytes/decoding.ts";
import { noDecoder } from "../bytes/refusals.ts";
import { parseAdtsHeader } from "../codecs/aac/adts_header.ts";
import { AAC_RATES } from "../codecs/aac/config.ts";
import type { Blocks } from "../codecs/audio.ts";
import { Track } from "./old_track.ts";
import { type Framing, readFrames } from "./framed.ts";

const FRAMING: Framing = {
  name: "AAC",
  maxFrameBytes: 8191,
  frameBytes: (bytes, at) => parseAdtsHeader(bytes, at)?.bytes ?? 0,
};

export async function* decodeAdts(decoding: Decoding): Blocks {
  let track: Track | undefined;
  let current = -1;
  try {
    for await (const frame of readFrames(decoding, FRAMING)) {
      if (frame[6] & 3) throw noDecoder("AAC with several blocks to an ADTS frame");
      const rate = frame[2] >> 2 & 15;
      const layout = (frame[2] & 1) << 2 | frame[3] >> 6;
      const config = (frame[2] >> 6) + 1 << 11 | rate << 7 | layout << 3;
      if (!track || config !== current) {
        if (track) yield* track.finish();
        track?.close();
        track = undefined;
        const description = Uint8Array.of(config >> 8, current = config);
        track = await Track.open(
          { codec: "aac", sampleRate: AAC_RATES[rate], channelCount: layout, description },
          decoding,
        );
      }
      yield* track.add(frame.subarray(frame[1] & 1 ? 7 : 9));
    }
    if (track) yield* track.finish();
  } finally {
    track?.close();
  }
}
