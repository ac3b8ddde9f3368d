/** Changes to MPEG transport streams, to make the kinds that ffmpeg does not write. */

import { highBitFirstCrc } from "../../src/formats/bytes/crc.ts";
import { concat } from "../../src/io/reader.ts";
import { be32 } from "./boxes.ts";

/** Where ffmpeg puts the first stream, and the table of the first programme. */
export const FIRST_PID = 0x100;
export const PMT_PID = 0x1000;

const PACKET_BYTES = 188;
const crcOf = highBitFirstCrc(32, 0x04c11db7, ~0);

export const packetsOf = (file: Uint8Array) =>
  Array.from({ length: file.length / PACKET_BYTES }, (_, n) => file.slice(PACKET_BYTES * n, PACKET_BYTES * (n + 1)));

export const pidOf = (packet: Uint8Array) => (packet[1] & 0x1f) << 8 | packet[2];
export const startsPes = (packet: Uint8Array) => (packet[1] & 0x40) !== 0;
const payloadOf = (packet: Uint8Array) => packet.subarray(packet[3] & 0x20 ? 5 + packet[4] : 4);

function packetOf(pid: number, isStart: boolean, counter: number, payload: Uint8Array) {
  const spare = PACKET_BYTES - 4 - payload.length;
  const packet = new Uint8Array(PACKET_BYTES).fill(0xff);
  packet.set([0x47, (isStart ? 0x40 : 0) | pid >> 8, pid & 0xff, (spare > 0 ? 0x30 : 0x10) | counter & 15]);
  if (spare > 0) packet.set([spare - 1, 0], 4);
  packet.set(payload, 4 + spare);
  return packet;
}

/** `unit` in packets of at most `size` bytes of payload. */
function packetise(pid: number, unit: Uint8Array, counter: { next: number }, size = 184) {
  const packets = [];
  for (let at = 0; at < unit.length; at += size) {
    packets.push(packetOf(pid, at === 0, counter.next, unit.subarray(at, at + size)));
    counter.next++;
  }
  return packets;
}

/** Replaces each PMT by one that lists `streams`. Descriptors are given as their tags and bytes. */
export function withPmt(file: Uint8Array, streams: { type: number; pid: number; descriptors?: number[][] }[]) {
  const word = (value: number) => [value >> 8, value & 0xff];
  const entries = streams.flatMap(({ type, pid, descriptors = [] }) => {
    const loop = descriptors.flatMap(([tag, ...body]) => [tag, body.length, ...body]);
    return [type, ...word(0xe000 | pid), ...word(0xf000 | loop.length), ...loop];
  });
  const body = [...word(1), 0xc3, 0, 0, ...word(0xe000 | FIRST_PID), ...word(0xf000), ...entries];
  const section = Uint8Array.of(2, ...word(0xb000 | body.length + 4), ...body);
  const unit = concat([Uint8Array.of(0), section, be32(crcOf(section))]);
  const counter = { next: 0 };
  return concat(
    packetsOf(file).flatMap((packet) => pidOf(packet) === PMT_PID ? packetise(PMT_PID, unit, counter) : [packet]),
  );
}

/** The audio of `file` in PES packets of `size` bytes that ignore its frames, have no times, and state no length. */
export function withUnalignedPes(file: Uint8Array, size: number) {
  const packets = packetsOf(file);
  const audio = concat(
    packets.filter((packet) => pidOf(packet) === FIRST_PID)
      .map((packet) => startsPes(packet) ? payloadOf(packet).subarray(9 + payloadOf(packet)[8]) : payloadOf(packet)),
  );
  const output = packets.slice(0, packets.findIndex((packet) => pidOf(packet) === FIRST_PID));
  const counter = { next: 0 };
  for (let at = 0; at < audio.length; at += size) {
    const pes = concat([Uint8Array.of(0, 0, 1, 0xc0, 0, 0, 0x80, 0, 0), audio.subarray(at, at + size)]);
    output.push(...packetise(FIRST_PID, pes, counter, at === 0 ? 7 : 184));
  }
  return concat(output);
}
