/** Gains in MP4. The index takes the room that it needs from a free box, or else what follows it moves. */

import { MAX_ELEMENT_BYTES } from "../../formats/bytes/budget.ts";
import { type Box, box, type BoxPlace, loadBox, walkBoxes } from "../../formats/containers/mp4/boxes.ts";
import { type ByteReader, concat, NO_BYTES } from "../../io/reader.ts";
import { asStrays, type GainField, mentionsGain } from "../gains.ts";
import { findTrailingTags } from "../outer.ts";
import { type ByteRange, cannotSplice, type OwnTags, type Splice } from "../splice.ts";
import { findItemList, freeFormItem, gainInItem, makeItemList } from "./items.ts";
import { checkNoItemLocations, type Move, moveChunkOffsets, moveFragment, moveRandomAccess } from "./offsets.ts";
import { type BoxNode, bytesOfTree, leafOf, lengthOfTree, nodesIn, toTree } from "./tree.ts";

/** What the top of the file holds. Fragments are walked again when they are needed, since there may be many. */
interface Survey {
  moov: Box;
  /** The free box right after it. */
  free?: BoxPlace;
  /** Where the last box ends. */
  end: number;
  /** Whether an index of segments, which counts from itself, has the moov box inside what it spans. */
  isInsideSegments: boolean;
}

const BOX_TYPE = /^[ -~]{4}$/;
const PADDING = "free";

function endOfBox({ bodyAt, size }: BoxPlace, reader: ByteReader): number {
  return Math.min(bodyAt + size, reader.size!);
}

function load(reader: ByteReader, place: BoxPlace): Promise<Box> {
  const size = place.size === Infinity ? reader.size! - place.bodyAt : place.size;
  return loadBox(reader, { ...place, size }, `${place.type} box`);
}

/** The boxes at the top, up to any tag or junk. Only the audio may be cut short. */
async function* walkTop(reader: ByteReader): AsyncGenerator<BoxPlace> {
  await reader.seek(0);
  for await (const place of walkBoxes(reader)) {
    const fits = place.size === Infinity || place.bodyAt + place.size <= reader.size!;
    if (!BOX_TYPE.test(place.type) || place.size < 0 || !(fits || place.type === "mdat")) return;
    yield place;
  }
}

async function survey(reader: ByteReader): Promise<Survey> {
  let moov: Box | undefined;
  const found: Omit<Survey, "moov"> = { end: 0, isInsideSegments: false };
  for await (const place of walkTop(reader)) {
    if (place.type === "moov" && moov) throw cannotSplice("it holds a second movie (moov box)");
    if (place.type === "moov") moov = await load(reader, place);
    if (place.type === "sidx" && !moov) found.isInsideSegments = true;
    const followsMovie = moov !== undefined && place.offset === endOfBox(moov, reader);
    if (place.type === PADDING && followsMovie && place.size <= MAX_ELEMENT_BYTES) found.free = place;
    found.end = endOfBox(place, reader);
  }
  if (!moov) throw cannotSplice("it has no whole MP4 index (moov box)");
  return { ...found, moov };
}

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
      const left = child.type === PADDING ? shrunk(child, growth) : undefined;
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
  for await (const place of walkTop(reader)) {
    if (place.offset >= within.end) return;
    if (place.offset < within.start || !["moof", "mfra", "meta"].includes(place.type)) continue;
    const loaded = await load(reader, place);
    if (place.type === "meta") checkNoItemLocations([loaded]);
    else if (place.type === "moof") moveFragment(loaded, move);
    else moveRandomAccess(loaded, move);
    yield { start: loaded.bodyAt, end: endOfBox(loaded, reader), bytes: loaded.body };
  }
}

async function checkMayMove(reader: ByteReader, { moov, end, isInsideSegments }: Survey): Promise<void> {
  if (isInsideSegments) throw cannotSplice("its index of segments comes before its moov box");
  const [firstTag] = await findTrailingTags(reader, end);
  const mayHideFragments = box(moov, "mvex") !== undefined && end < (firstTag?.start ?? reader.size!);
  if (mayHideFragments) throw cannotSplice(`what follows its fragments, from byte ${end} on, is not understood`);
}

async function* spliceMovie(reader: ByteReader, found: Survey, fields: readonly GainField[]): AsyncGenerator<Splice> {
  // The tree's leaves are views of this copy, so offsets that are changed in it are changed in the tree.
  const moov = { ...found.moov, body: found.moov.body.slice() };
  const movie = toTree(moov);
  checkMovie(movie);
  putGains(movie, fields);
  const top = [movie];
  if (found.free) {
    await reader.seek(found.free.bodyAt);
    top.push(leafOf(await load(reader, found.free)));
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

/** The reader is at the first box. */
export async function openMp4Tags(reader: ByteReader): Promise<OwnTags> {
  if (reader.position > 0) throw cannotSplice("an ID3 tag stands before its MP4 boxes");
  const found = await survey(reader);
  return {
    end: found.end,
    fields: gainsInMovie(toTree(found.moov)),
    splice: (fields) => spliceMovie(reader, found, fields),
  };
}
