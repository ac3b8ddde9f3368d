import { make, type PartInfo } from "multipasta";
import { LoudnessError } from "../src/errors.ts";
import { concat } from "../src/formats/reader.ts";

/** A file of a request. It must be read before the next is asked for. */
export interface Upload {
  name?: string;
  chunks: AsyncIterable<Uint8Array>;
}

const DASH = 45;

function malformed(reason: string): LoudnessError {
  return new LoudnessError("invalid-option", `The multipart body is not valid: ${reason}.`);
}

/** The start of each part, its bytes, and `null` at its end. */
async function* events(
  contentType: string,
  body: AsyncIterable<Uint8Array>,
): AsyncGenerator<PartInfo | Uint8Array | null> {
  const queue: (PartInfo | Uint8Array | null)[] = [];
  let failure: string | undefined;
  let done = false;
  const parser = make({
    headers: { "content-type": contentType },
    isFile: () => true,
    onField(): void {},
    onFile: (info) => (queue.push(info), (chunk) => void queue.push(chunk)),
    onError: ({ _tag }) => failure ??= _tag === "InvalidBoundary" ? "it has no boundary" : "a part has bad headers",
    onDone: () => done = true,
  });
  // The parser misses the closing "--" if a write ends between its dashes, so dashes at the end wait for the next.
  let held: Uint8Array = new Uint8Array(0);
  const write = (bytes: Uint8Array): void => {
    try {
      if (bytes.length > 0 && !done) parser.write(bytes);
    } catch {
      failure = "a part has bad headers";
    }
    if (failure && !done) throw malformed(failure);
  };
  for await (const chunk of body) {
    const bytes = held.length > 0 ? concat([held, chunk]) : chunk;
    const end = bytes.length - (bytes.at(-1) !== DASH ? 0 : bytes.at(-2) === DASH ? 2 : 1);
    write(bytes.subarray(0, end));
    held = bytes.subarray(end);
    yield* queue.splice(0);
  }
  write(held);
  yield* queue.splice(0);
  if (!done) throw malformed("it ends before its closing boundary");
}

/** The parts named `file`, as they stream in. */
export async function* fileParts(
  contentType: string,
  body: AsyncIterable<Uint8Array>,
  maxParts: number,
): AsyncGenerator<Upload> {
  const stream = events(contentType, body);
  let parts = 0;
  let open = false;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    while (open) {
      const { value } = await stream.next();
      if (value instanceof Uint8Array) yield value;
      else open = false;
    }
  }
  for (let next; !(next = await stream.next()).done;) {
    const info = next.value;
    if (info === null || info instanceof Uint8Array) continue;
    if (++parts > maxParts) {
      throw new LoudnessError("limit-exceeded", `The body has too many parts: the limit is ${maxParts}.`);
    }
    if (info.name !== "file" && info.filename !== undefined) {
      throw malformed('a file is in a part that is not named "file"');
    }
    open = true;
    if (info.name === "file") yield { name: info.filename, chunks: chunks() };
  }
}
