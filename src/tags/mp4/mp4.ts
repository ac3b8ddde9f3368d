/** Gains in MP4. The index takes the room that it needs from a free box, or else what follows it moves. */

import { box } from "../../formats/containers/mp4/boxes.ts";
import { type ByteReader, concat, NO_BYTES } from "../../io/reader.ts";
import { asStrays, type GainField, mentionsGain } from "../gains.ts";
import { findTrailingTags } from "../outer.ts";
import { type ByteRange, cannotSplice, type OwnTags, type Splice } from "../splice.ts";
import { findItemList, freeFormItem, gainInItem, makeItemList } from "./items.ts";
import { endOfBox, FREE_BOX, loadTopBox, type Mp4Layout, walkTop } from "./layout.ts";
import { checkNoItemLocations, type Move, moveChunkOffsets, moveFragment, moveRandomAccess } from "./offsets.ts";
import { type BoxNode, bytesOfTree, leafOf, lengthOfTree, nodesIn, toTree } from "./tree.ts";

function gainsInMovie(moov: BoxNode): GainField[] {
  const home = findItemList(moov);
  return nodesIn(moov).filter((node) => node.type === "ilst").flatMap((list) => {
    const fields = list.children?.flatMap((item) => gainInItem(item) ?? []) ?? [];
    return list === home ? fields : asStrays(fields);
  });
}

/** Refuses a movie that may hold gains where they cannot be reached. */
function checkMovie(moov: BoxNode): void {
  if (!moov.children) throw cannotSplice("its moov box is damaged");
  if (moov.children.some((child) => child.type === "cmov")) throw cannotSplice("its index is compressed");
  const hiding = nodesIn(moov).filter((node) => !node.children && ["udta", "meta", "ilst", "keys"].includes(node.type));
  if (hiding.some((node) => mentionsGain(node.fields))) throw cannotSplice("it holds gains that are not iTunes items");
}

/** What is left of a free box that gives up `growth` bytes: itself, nothing, or `undefined` if it cannot. */
function shrunk(free: BoxNode, growth: number): BoxNode[] | undefined {
  if (growth === lengthOfTree(free)) return [];
  // An empty one is no padding, but holds the place of a largesize for the box after it.
  if (free.fields.length === 0 || growth > free.fields.length) return undefined;
  const fields = new Uint8Array(free.fields.length - growth);
  fields.set(free.fields.subarray(0, fields.length));
  return [{ ...free, fields }];
}

/** Takes `growth` from the deepest free box below `root` that has it, which is the nearest to the tags. */
function useFreeBox(root: BoxNode, growth: number): void {
  for (const { children = [] } of nodesIn(root).reverse()) {
    for (const [index, child] of children.entries()) {
      const left = child.type === FREE_BOX ? shrunk(child, growth) : undefined;
      if (!left) continue;
      children.splice(index, 1, ...left);
      return;
    }
  }
}

function putGains(moov: BoxNode, fields: readonly GainField[]): void {
  for (const node of nodesIn(moov)) {
    if (node.type === "ilst") node.children = node.children?.filter((item) => !gainInItem(item));
  }
  if (fields.length > 0) makeItemList(moov).children!.push(...fields.map(freeFormItem));
}

/** The boxes other than moov that hold offsets, changed, from those that start within `within`. */
async function* moveOthers(reader: ByteReader, move: Move, within: ByteRange): AsyncGenerator<Splice> {
  for await (const place of walkTop(reader, 0)) {
    if (place.offset >= within.end) return;
    if (place.offset < within.start || !["moof", "mfra", "meta"].includes(place.type)) continue;
    const loaded = await loadTopBox(reader, place);
    if (place.type === "meta") checkNoItemLocations([loaded]);
    else if (place.type === "moof") moveFragment(loaded, move);
    else moveRandomAccess(loaded, move);
    yield { start: loaded.bodyAt, end: endOfBox(loaded, reader), bytes: loaded.body };
  }
}

async function checkMayMove(reader: ByteReader, { moov, end, isInsideSegments }: Mp4Layout): Promise<void> {
  if (isInsideSegments) throw cannotSplice("its index of segments comes before its moov box");
  const [firstTag] = await findTrailingTags(reader, end);
  const mayHideFragments = box(moov, "mvex") !== undefined && end < (firstTag?.start ?? reader.size!);
  if (mayHideFragments) throw cannotSplice(`what follows its fragments, from byte ${end} on, is not understood`);
}

async function* spliceMovie(
  reader: ByteReader,
  found: Mp4Layout,
  fields: readonly GainField[],
): AsyncGenerator<Splice> {
  // The tree's leaves are views of this copy, so offsets that are changed in it are changed in the tree.
  const moov = { ...found.moov, body: found.moov.body.slice() };
  const movie = toTree(moov);
  checkMovie(movie);
  putGains(movie, fields);
  const top = [movie];
  if (found.free) {
    await reader.seek(found.free.bodyAt);
    top.push(leafOf(await loadTopBox(reader, found.free)));
  }
  const old = { start: moov.offset, end: endOfBox(found.free ?? moov, reader) };
  const growthNow = (): number => top.reduce((sum, node) => sum + lengthOfTree(node), 0) - (old.end - old.start);
  useFreeBox({ type: "file", fields: NO_BYTES, children: top }, growthNow());
  const move = { ...old, growth: growthNow() };
  const movesOthers = move.growth !== 0 && old.end < reader.size!;
  if (movesOthers) {
    await checkMayMove(reader, found);
    moveChunkOffsets(moov, move);
    yield* moveOthers(reader, move, { start: 0, end: old.start });
  }
  yield { ...old, bytes: concat(top.map(bytesOfTree)) };
  if (movesOthers) yield* moveOthers(reader, move, { start: old.end, end: found.end });
}

export function openMp4Tags(reader: ByteReader, found: Mp4Layout): OwnTags {
  if (found.start > 0) throw cannotSplice("an ID3 tag stands before its MP4 boxes");
  if (found.hasSecondMovie) throw cannotSplice("it holds a second movie (moov box)");
  return {
    fields: gainsInMovie(toTree(found.moov)),
    splice: (fields) => spliceMovie(reader, found, fields),
  };
}
