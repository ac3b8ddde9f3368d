/** Writes Ogg Vorbis. The library writes no tags, so its comment header is replaced as its pages go by. */

import type { WasmMediaEncoder } from "wasm-media-encoders";
import { latin1 } from "../../formats/bytes/build.ts";
import { Decoding } from "../../formats/bytes/decoding.ts";
import { renumberPage, walkPages } from "../../formats/containers/ogg/pages.ts";
import { paginate } from "../../formats/containers/ogg/paginate.ts";
import { ByteReader, concat, memorySource } from "../../io/reader.ts";
import { commentHeaderOf, misnamed, pictureTag } from "../../tags/metadata/comments.ts";
import { lostOutside } from "../../tags/metadata/metadata.ts";
import { encodeInSteps, startEncoder } from "./library.ts";
import { bitrateFor, cannotHold, type Encoder, type Sink, type Specification } from "./writer.ts";

type Libvorbis = WasmMediaEncoder<"audio/ogg">;

/** About the kb/s of 44.1 kHz stereo at each quality from 0 on. */
const STEREO_KILOBITS = [64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 500];
/** The same of mono, which gains nothing from coupling. */
const MONO_KILOBITS = [48, 60, 70, 80, 86, 96, 110, 120, 140, 160, 240];
const LISTED_RATE = 44100;
const USUAL_QUALITY = 6;
/** The page that starts with the comment header. */
const COMMENT_SEQUENCE = 1;
const FRAMING_BIT = Uint8Array.of(1);

export function vorbisQualityOf({ bitrate, sourceBitrate, positions, sampleRate }: Specification): number {
  const isMono = positions.length === 1;
  const listed = isMono ? MONO_KILOBITS : STEREO_KILOBITS;
  const asListed = (kilobits: number): number => isMono ? kilobits : 2 * kilobits / positions.length;
  if (bitrate !== undefined) return Math.max(0, listed.findLastIndex((kilobits) => kilobits <= asListed(bitrate)));
  if (sourceBitrate === undefined) return USUAL_QUALITY;
  // A quality takes fewer bits at a low rate.
  return listed.indexOf(bitrateFor(asListed(sourceBitrate) * Math.max(1, LISTED_RATE / sampleRate), listed));
}

class VorbisEncoder implements Encoder {
  readonly dropped: string[];
  readonly #library: Libvorbis;
  readonly #sink: Sink;
  readonly #comment: Uint8Array;
  #addedPages = 0;

  constructor(library: Libvorbis, sink: Sink, specification: Specification) {
    const { sampleRate, positions, metadata } = specification;
    this.#library = library;
    this.#sink = sink;
    this.dropped = [...lostOutside(metadata, []), ...misnamed(metadata.tags)];
    const comments = commentHeaderOf([...metadata.tags, ...metadata.pictures.map(pictureTag)]);
    this.#comment = concat([latin1("\x03vorbis"), comments, FRAMING_BIT]);
    try {
      library.configure({
        sampleRate,
        channels: positions.length as 1 | 2,
        vbrQuality: vorbisQualityOf(specification),
      });
    } catch {
      throw cannotHold("Vorbis", `audio at ${sampleRate} Hz`);
    }
  }

  async write(planes: readonly Float32Array[]): Promise<void> {
    for (const pages of encodeInSteps(this.#library, planes)) await this.#append(pages);
  }

  finish(): Promise<void> {
    return this.#append(this.#library.finalize());
  }

  /** The library gives whole pages. */
  async #append(bytes: Uint8Array): Promise<void> {
    for await (const page of walkPages(new Decoding(new ByteReader(memorySource(bytes))))) {
      if (page.sequence === COMMENT_SEQUENCE) {
        const pages = paginate(this.#comment, [page]);
        this.#addedPages = pages.length - 1;
        this.#sink.append(concat(pages));
      } else {
        this.#sink.append(renumberPage(page, page.sequence + this.#addedPages));
      }
    }
  }
}

export async function openVorbisEncoder(sink: Sink, specification: Specification): Promise<Encoder> {
  return new VorbisEncoder(await startEncoder((library) => library.createOggEncoder()), sink, specification);
}
