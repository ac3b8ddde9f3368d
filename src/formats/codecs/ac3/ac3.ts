/** AC-3 and E-AC-3, by `@audio/decode-eac3`. It checks no CRC and gives no layout, so both are done here. */

import { decoder as createDecoder } from "@audio/decode-eac3";
import { nameOption } from "../../../option_names.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { noDecoder } from "../../bytes/refusals.ts";
import type { Block } from "../audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "../codec.ts";
import { cannotStart, quietly } from "../library.ts";
import { ac3Remainder } from "./checksum.ts";
import { type Ac3Header, ac3Positions, hasTwoProgrammes, parseAc3Header } from "./header.ts";

type LibraryDecoder = Awaited<ReturnType<typeof createDecoder>>;

const BAD_FRAME = "a bad AC-3 frame";
const OTHER_PROGRAMME = "The E-AC-3 holds more than one programme; the first was measured.";
const TWO_PROGRAMMES = "The AC-3 holds two mono programmes, which were measured as a pair.";

/** The library keeps the logger that it finds when it first starts, and would use it for each bad frame. */
export function startAc3(): Promise<LibraryDecoder> {
  return quietly(createDecoder).catch(cannotStart("AC-3"));
}

/** A packet holds several frames where they are short, or there are several substreams. */
function* soundFrames(packet: Uint8Array, decoding: Decoding): Generator<[Uint8Array, Ac3Header]> {
  for (let at = 0; at < packet.length;) {
    const header = parseAc3Header(packet, at);
    if (!header || at + header.bytes > packet.length) {
      const isPadding = at > 0 && packet.subarray(at).every((byte) => byte === 0);
      if (!isPadding) decoding.findings.damaged(BAD_FRAME);
      return;
    }
    const frame = packet.subarray(at, at + header.bytes);
    if (ac3Remainder(frame) === 0) yield [frame, header];
    else decoding.findings.damaged(BAD_FRAME);
    at += header.bytes;
  }
}

export async function openAc3(_config: CodecConfig, decoding: Decoding): Promise<Codec> {
  const decoder = await startAc3();
  /** Frames that add channels belong to the programme of the last one that stood alone. */
  let programme = 0;

  function decodeFrame(frame: Uint8Array, header: Ac3Header): Block | void {
    if (!header.isDependent) programme = header.substreamid;
    if (programme !== 0) return decoding.findings.warn(OTHER_PROGRAMME);
    // The library takes one frame at a time, so it cannot join them.
    if (header.isDependent) throw noDecoder("E-AC-3 with more channels than 5.1");
    if (hasTwoProgrammes(header)) {
      decoding.findings.warn(`${TWO_PROGRAMMES} Pick one with ${nameOption(decoding.request.optionNames, "select")}.`);
    }
    const positions = ac3Positions(header);
    const { channelData } = decoder.decode(frame);
    if (channelData.length !== positions.length) return decoding.findings.damaged(BAD_FRAME);
    decoding.findings.noteDialnorm(header.dialnorm);
    return planarBlock(channelData, header.sampleRate, positions);
  }

  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      for (const packet of packets) {
        for (const [frame, header] of soundFrames(packet, decoding)) {
          const block = decodeFrame(frame, header);
          if (block) yield block;
        }
      }
    },
    close: () => decoder.free(),
  };
}
