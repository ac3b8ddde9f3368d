/** What each format calls the common tags. Any other keeps the name that it has. */

export type Dialect = "id3" | "mp4" | "info" | "ffmpeg";

const DIALECTS: readonly Dialect[] = ["id3", "mp4", "info", "ffmpeg"];

/** A Vorbis comment's name, and then each dialect's. Where there are several, the first is written. */
// deno-fmt-ignore
const NAMES = [
  ["TITLE",           "TIT2 TT2",      "©nam", "INAM",      "title"],
  ["ARTIST",          "TPE1 TP1",      "©ART", "IART",      "artist"],
  ["ALBUM",           "TALB TAL",      "©alb", "IPRD",      "album"],
  ["ALBUMARTIST",     "TPE2 TP2",      "aART", "",          "album_artist"],
  ["DATE",            "TDRC TYER TYE", "©day", "ICRD",      "date year"],
  ["ORIGINALDATE",    "TDOR TORY TOR", "",     "",          ""],
  ["TRACKNUMBER",     "TRCK TRK",      "trkn", "ITRK IPRT", "track"],
  ["DISCNUMBER",      "TPOS TPA",      "disk", "",          "disc"],
  ["GENRE",           "TCON TCO",      "©gen", "IGNR",      "genre"],
  ["COMPOSER",        "TCOM TCM",      "©wrt", "",          "composer"],
  ["CONDUCTOR",       "TPE3 TP3",      "",     "",          ""],
  ["LYRICIST",        "TEXT TXT",      "",     "",          ""],
  ["REMIXER",         "TPE4 TP4",      "",     "",          ""],
  ["GROUPING",        "TIT1 TT1",      "©grp", "",          "grouping"],
  ["SUBTITLE",        "TIT3 TT3",      "",     "",          ""],
  ["COMMENT",         "COMM COM",      "©cmt", "ICMT",      "comment"],
  ["DESCRIPTION",     "",              "desc", "",          "description"],
  ["LYRICS",          "USLT ULT",      "©lyr", "",          "lyrics"],
  ["COPYRIGHT",       "TCOP TCR",      "cprt", "ICOP",      "copyright"],
  ["LABEL",           "TPUB TPB",      "",     "",          ""],
  ["ISRC",            "TSRC TRC",      "",     "",          ""],
  ["LANGUAGE",        "TLAN TLA",      "",     "ILNG",      ""],
  ["MEDIA",           "TMED TMT",      "",     "IMED",      ""],
  ["BPM",             "TBPM TBP",      "tmpo", "",          "tmpo"],
  ["INITIALKEY",      "TKEY TKE",      "",     "",          ""],
  ["COMPILATION",     "TCMP TCP",      "cpil", "",          "compilation"],
  ["ENCODEDBY",       "TENC TEN",      "",     "ITCH",      "encoded_by"],
  ["ENCODER",         "TSSE TSS",      "©too ©swr", "ISFT", "encoder"],
  ["TITLESORT",       "TSOT TST",      "sonm", "",          "sort_name"],
  ["ARTISTSORT",      "TSOP TSP",      "soar", "",          "sort_artist"],
  ["ALBUMSORT",       "TSOA TSA",      "soal", "",          "sort_album"],
  ["ALBUMARTISTSORT", "TSO2 TS2",      "soaa", "",          "sort_album_artist"],
];

function namesIn(row: readonly string[], dialect: Dialect): string[] {
  return row[1 + DIALECTS.indexOf(dialect)].split(" ").filter(Boolean);
}

export function commonName(dialect: Dialect, name: string): string | undefined {
  return NAMES.find((row) => namesIn(row, dialect).includes(name))?.[0];
}

/** All that a dialect calls a tag. */
export function spellingsIn(dialect: Dialect, common: string): string[] {
  const row = NAMES.find(([name]) => name === common.toUpperCase());
  return row ? namesIn(row, dialect) : [];
}

export function nameIn(dialect: Dialect, common: string): string | undefined {
  return spellingsIn(dialect, common)[0];
}

/** For the keys of APE, Matroska and ffmpeg, which are much alike. */
export function commonNameOfKey(key: string): string {
  return commonName("ffmpeg", key.toLowerCase().replace(" ", "_")) ?? key;
}
