/**
 * multipart/form-data (RFC 7578), read as it streams in. The web-standard parsers on npm either hold each part whole
 * or, as multipasta does, fail when the stream is cut inside the closing boundary.
 */

import { LoudnessError } from "../src/errors.ts";
import { has } from "../src/formats/bytes/fields.ts";
import { ByteReader } from "../src/io/reader.ts";
import { streamSource } from "../src/io/sources.ts";

/** A file of a request. It must be read before the next is asked for. */
export interface Upload {
  name?: string;
  chunks: AsyncIterable<Uint8Array>;
}

const MAX_HEADER_BYTES = 16384;

function malformed(reason: string): LoudnessError {
  return new LoudnessError("invalid-option", `The multipart body is not valid: ${reason}.`);
}

/** A parameter of a header's value, such as `boundary` or `filename`. */
function parameter(header: string, name: string): string | undefined {
  for (const [, key, quoted, bare] of header.matchAll(/;\s*([^\s=;]+)\s*=\s*(?:"((?:\\["\\]|[^"])*)"|([^\s;]*))/g)) {
    if (key.toLowerCase() === name) return quoted?.replace(/\\(["\\])/g, "$1") ?? bare;
  }
}

/** The bytes before `delimiter`, which is then passed over. */
async function* until(reader: ByteReader, delimiter: string): AsyncGenerator<Uint8Array> {
  const firstByte = delimiter.charCodeAt(0);
  for (;;) {
    const bytes = await reader.available(delimiter.length);
    if (bytes.length < delimiter.length) throw malformed("it ends before its closing boundary");
    const undecided = bytes.length - delimiter.length + 1;
    let at = bytes.indexOf(firstByte);
    while (at >= 0 && at < undecided && !has(bytes, delimiter, at)) at = bytes.indexOf(firstByte, at + 1);
    if (at === 0) return reader.advance(delimiter.length);
    const length = at < 0 ? bytes.length : at;
    reader.advance(length);
    yield bytes.subarray(0, length);
  }
}

async function readDisposition(reader: ByteReader): Promise<string> {
  const decoder = new TextDecoder();
  const start = reader.position;
  let headers = "";
  for await (const bytes of until(reader, "\r\n\r\n")) {
    if (reader.position - start > MAX_HEADER_BYTES) {
      throw malformed(`a part has over ${MAX_HEADER_BYTES} bytes of headers`);
    }
    headers += decoder.decode(bytes, { stream: true });
  }
  const disposition = /\r\ncontent-disposition:([^\r]*)/i.exec(headers)?.[1];
  if (!disposition) throw malformed("a part has no Content-Disposition");
  return disposition;
}

/** The parts named `file`. */
export async function* fileParts(
  contentType: string,
  body: AsyncIterable<Uint8Array>,
  maxParts: number,
): AsyncGenerator<Upload> {
  const boundary = parameter(contentType, "boundary");
  if (!boundary || boundary.length > 70) throw malformed("its content type has no valid boundary");
  const reader = new ByteReader(streamSource(body));
  for await (const _ of until(reader, `--${boundary}`));
  for (let parts = 1; !has(await reader.peek(2), "--"); parts++) {
    const disposition = await readDisposition(reader);
    if (parts > maxParts) {
      throw new LoudnessError("limit-exceeded", `The body has too many parts: the limit is ${maxParts}.`);
    }
    const [field, name] = [parameter(disposition, "name"), parameter(disposition, "filename")];
    if (field !== "file" && name !== undefined) throw malformed('a file is in a part that is not named "file"');
    const content = until(reader, `\r\n--${boundary}`);
    // Whoever reads the part cannot close it, so that what they leave can be passed over here.
    if (field === "file") yield { name, chunks: { [Symbol.asyncIterator]: () => ({ next: () => content.next() }) } };
    for await (const _ of content);
  }
}
