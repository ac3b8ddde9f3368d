/** What a file's extension says of it. */

/** The extensions of audio that this package or ffmpeg decodes, and of the video containers that it reads itself. */
const AUDIO_EXTENSIONS = new Set(
  `wav wave bwf rf64 bw64 w64 amb aif aiff aifc afc caf au snd voc sph nist ircam paf pvf 8svx svx flac oga ogg opus spx
  mp1 mp2 mp3 mpa m1a m2a mp4 m4a m4b m4r m4p m4v mov f4a f4b 3ga aac adts latm loas webm weba mka mkv ac3 eac3 ec3 dts
  dtshd dtsma cpt mlp thd truehd wv ape tta tak shn ofr mpc mp+ mpp wma asf xwma ra rm dsf dff dst wsd aob amr
  awb gsm qcp g722 g726 g729 ilbc lbc oma omg aa3 at3 at9 aea aa aax vqf adx hca brstm bfstm xa xma wve sox bonk rka osq
  qoa dss mpga sbc aptx aptxhd lc3 ast aix acm mmf sds sln vag binka dfpwm eb3 ac4 iamf xm it s3m mptm spc nsf vgm`
    .split(/\s+/),
);
/** Those of them that a video may have. A picture in any other, such as .m4a or .ogg, is a cover or a chapter's. */
const SHARED_WITH_VIDEO = /\.(mp4|m4v|mov|webm|mkv|asf|rm)$/i;
const VIDEO_EXTENSION = /\.(m4v|avi|wmv|flv|mpe?g|vob|ts|m2ts|mts|ogv|3gp)$/i;
/** The files that keep tracks company. */
const NOT_AUDIO = /\.(jpe?g|png|gif|webp|bmp|tiff?|pdf|txt|nfo|log|cue|m3u8?|pls|lrc|sfv|md5|ffp|accurip|ini|db|url)$/i;

export function hasAudioName(name: string): boolean {
  const extension = /\.([^.]+)$/.exec(name)?.[1] ?? "";
  return AUDIO_EXTENSIONS.has(extension.toLowerCase());
}

export function hasAudioOnlyName(name: string): boolean {
  return hasAudioName(name) && !SHARED_WITH_VIDEO.test(name);
}

export function hasVideoName(name: string): boolean {
  return VIDEO_EXTENSION.test(name);
}

export function hasNonAudioName(name: string): boolean {
  return NOT_AUDIO.test(name);
}
