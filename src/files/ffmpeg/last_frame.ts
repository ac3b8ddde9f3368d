/**
 * A decoder that is given only the start of a frame may make loud noise of the rest. So each stream's latest frame is
 * held back, until it is known whether the file stops inside it.
 */

import type { Packets, Piece } from "../../formats/containers/container.ts";

/** The codecs whose frames are short, and are decoded even when they are cut. */
export const DECODES_CUT_FRAMES = /^(mp[123]|aac\w*|e?ac3|dts)$/;

/** Passes `pieces` on, but leaves out the last frame of each of `streams` if `isCut` says so when they end. */
export async function* withoutCutFrames(
  pieces: AsyncIterable<Piece>,
  streams: readonly number[],
  isCut: () => Promise<boolean>,
): AsyncGenerator<Piece> {
  const latest = new Map<number, Packets>();
  for await (const piece of pieces) {
    const held = latest.get(piece.stream);
    latest.delete(piece.stream);
    if (held && (piece.kind !== "end" || !await isCut())) yield held;
    if (piece.kind !== "packets" || !streams.includes(piece.stream)) yield piece;
    else latest.set(piece.stream, { ...piece, packets: piece.packets.map((packet) => packet.slice()) });
  }
}
