/**
 * EBU R128 / ITU-R BS.1770 loudness: a streaming meter, whole files on the CPU or WebGPU, albums, and delivery checks.
 *
 * @module
 */

export * from "./src/meter/mod.ts";
export { type AlbumReport, analyze, analyzeAlbum, type JoinOptions } from "./src/batch/analyze.ts";
export { listStreams, type StreamDescription } from "./src/analysis/list_streams.ts";
export type { FileOptions } from "./src/analysis/options.ts";
export type { AnalyzeOptions, GpuDeviceLike, GpuLike, Progress } from "./src/batch/options.ts";
export { preloadDecoders } from "./src/analysis/preload.ts";
export type { AudioBufferLike, Source } from "./src/analysis/input.ts";
export type { CodecConfig } from "./src/formats/codecs/codec.ts";
export {
  type Decoder,
  type DecoderFactory,
  type PlanarAudio,
  registerDecoder,
} from "./src/formats/codecs/registered.ts";
export type { RawFormat } from "./src/formats/containers/raw.ts";
export type { SelectionOptions } from "./src/formats/programme/selection.ts";
export type { FileBytes } from "./src/io/sources.ts";
export type { AdvisedOption, OptionNames } from "./src/option_names.ts";
