import assert from "node:assert/strict";
import { describe } from "node:test";
import { analyze, listStreams } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { failure, near, sameLevels } from "../support/assert.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { read, scanned } from "../support/read.ts";
import { programme, random, tone } from "../support/signals.ts";
import { FIRST_PID, packetsOf, pidOf, PMT_PID, startsPes, withPmt, withUnalignedPes } from "../support/transport.ts";
import { text, wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const source = wav(programme(1, 4 * 48000, 2).map((plane) => plane.map((sample) => sample / 2)), 48000, "s24");
const MP2 = "-c:a mp2 -b:a 192k -f mpegts";
const S302M = "-c:a s302m -strict -2";
const isAudio = (packet: Uint8Array) => pidOf(packet) === FIRST_PID;

let made;
/** A plain stream of MP2, and its report. */
async function plain() {
  made ??= await ffmpeg(source, MP2);
  return { file: made, packets: packetsOf(made), report: await analyze(made) };
}

describe("a transport stream", () => {
  it("gives the samples that ffmpeg decodes from it", async () => {
    const codings = {
      "-c:a mp2": "mp2",
      "-c:a libmp3lame -ar 22050 -ac 1": "mp3",
      "-c:a aac -aac_pns 0 -ac 6": "aac",
      "-c:a aac -aac_pns 0 -mpegts_flags latm": "aac_latm",
      "-c:a aac -aac_pns 0 -aac_pce 1 -mpegts_flags latm": "aac_latm",
      "-c:a aac -aac_pns 0 -mpegts_m2ts_mode 1": "aac",
      "-c:a ac3 -ac 6": "ac3",
      "-c:a ac3 -mpegts_flags system_b": "ac3",
      "-c:a eac3 -b:a 3000k": "eac3",
      "-c:a eac3 -mpegts_flags system_b": "eac3",
      "-c:a eac3 -mpegts_m2ts_mode 1": "eac3",
      [`${S302M} -sample_fmt s16`]: "s302m",
      [`${S302M} -bits_per_raw_sample 20`]: "s302m",
      [`${S302M} -ac 6`]: "s302m",
      "-f lavfi -i testsrc=d=4:s=64x48 -muxrate 1M": "mp2",
    };
    for (const [args, codec] of Object.entries(codings)) {
      const file = await ffmpeg(source, `${args} -f mpegts`);
      const report = await read(file, { codec: true });
      sameLevels(
        report,
        await analyze(await ffmpeg(file, "-c:a pcm_f32le -f wav")),
        codec === "s302m" ? 1e-6 : 0.01,
        args,
      );
      assert.deepEqual([report.codec, report.complete, report.gaps], [codec, true, undefined], args);
    }
  });

  it("is read in packets of 192 and 204 bytes, sent twice, or cut anyhow into PES packets", async () => {
    const { file, packets, report } = await plain();
    const files = {
      // A timestamp may start as a packet does.
      192: packets.flatMap((packet, n) => [Uint8Array.of(0x47, 0x47, n >> 8, n), packet]),
      204: packets.flatMap((packet) => [packet, new Uint8Array(16).fill(0x47, 0, 1)]),
      twice: packets.flatMap((packet, n) => n % 7 === 0 ? [packet, packet] : [packet]),
      unaligned: [withUnalignedPes(file, 1000)],
      "zeros after it": [file, new Uint8Array(5000)],
      "late tables": packets.filter((packet, n) => isAudio(packet) || n > 400),
    };
    for (const [what, parts] of Object.entries(files)) assert.deepEqual(await read(concat(parts)), report, what);
  });

  it("may start and stop anywhere", async () => {
    const next = random(5);
    for (const args of [MP2, "-c:a ac3 -f mpegts", "-c:a aac -mpegts_flags latm -f mpegts", `${S302M} -f mpegts`]) {
      const file = await ffmpeg(source, args);
      const whole = await analyze(file);
      for (let round = 0; round < 8; round++) {
        const [start, end] = [0.3 * next(), 1 - 0.3 * next()].map((share) => Math.floor(share * file.length));
        const { complete, warnings, gaps, samplePeak } = await analyze(file.subarray(start, end));
        assert.deepEqual([complete, warnings, gaps], [true, [], undefined], `${args}: ${start} to ${end}`);
        assert.ok(samplePeak <= whole.samplePeak + 1, `${args}: ${samplePeak}`);
      }
    }
  });

  it("is refused if it is scrambled, and incomplete if a part of it is", async () => {
    const { packets } = await plain();
    const scrambled = (count: number) =>
      concat(packets.map((packet, n) => isAudio(packet) && n < count ? packet.with(3, packet[3] | 0x80) : packet));
    await assert.rejects(analyze(scrambled(Infinity)), failure("unsupported-format", /is scrambled/));
    assert.match((await scanned(scrambled(Infinity))).error.message, /is scrambled/);
    const report = await read(scrambled(100));
    assert.deepEqual([report.complete, /because of scrambling/.test(report.warnings[0])], [false, true]);
  });

  it("goes to ffmpeg, or is refused by name, if its codec is not read here", async () => {
    const codings = { "-c:a dca": /DTS/, "-c:a libopus": /Opus/, "-c:a pcm_bluray -mpegts_m2ts_mode 1": /Blu-ray PCM/ };
    for (const [args, name] of Object.entries(codings)) {
      const file = await ffmpeg(source, `${args} -strict -2 -f mpegts`);
      await assert.rejects(analyze(file), failure("unsupported-format", name));
      assert.equal((await scanned(file)).decoder, "ffmpeg");
    }
    const mixed = await ffmpeg(source, "-map 0 -map 0 -c:a:0 libopus -c:a:1 mp2 -f mpegts");
    assert.deepEqual((await analyze(mixed, { streams: [2] })).streams, [2]);
    const silent = await ffmpeg(source, "-f lavfi -i testsrc=d=1:s=64x48 -an -f mpegts");
    await assert.rejects(analyze(silent), failure("unsupported-format", /no audio track/));
  });
});

describe("a loss in a transport stream", () => {
  it("is told with its time, and leaves the clock right", async () => {
    const { packets, report } = await plain();
    const middle = packets.findIndex((packet, n) => n > packets.length / 2 && isAudio(packet) && startsPes(packet));
    const nextStart = packets.findIndex((packet, n) => n > middle && isAudio(packet) && startsPes(packet));
    const damaged = [
      [packets.toSpliced(middle + 3, 1), /continuity error/],
      [packets.toSpliced(middle, nextStart - middle + 1), /continuity error/],
      [packets.filter((packet, n) => n < middle + 3 || n > middle + 80 || !isAudio(packet)), /continuity error/],
      [packets.with(middle + 3, packets[middle + 3].with(1, 0x81)), /damaged packet/],
      [packets.with(middle, packets[middle].slice().fill(0x55, 20)), /damaged packet/],
      [packets.with(middle + 3, packets[middle + 3].subarray(0, 100)), /lost sync/],
      [packets.toSpliced(middle, 0, new Uint8Array(999).fill(1)), /lost sync/],
    ] as const;
    for (const [index, [parts, cause]] of damaged.entries()) {
      const { complete, warnings, duration, gaps = [] } = await read(concat(parts));
      assert.equal(complete, false, `case ${index}`);
      assert.match(warnings[0], cause);
      near(Number(/missing (?:at|from) ([\d.]+)/.exec(warnings[0])[1]), 2.1, 0.2, warnings[0]);
      near(duration + gaps.reduce((sum, { length }) => sum + length, 0), report.duration, 0.1, `case ${index}`);
    }
    assert.equal((await read(concat(damaged[0][0]), { start: 3 })).complete, true);
  });

  it("is never missed, wherever a packet of audio is dropped", async () => {
    const { packets } = await plain();
    for (const [index, packet] of packets.entries()) {
      if (!isAudio(packet) || index < 20 || index > packets.length - 4 || index % 9 > 0) continue;
      assert.equal((await analyze(concat(packets.toSpliced(index, 1)))).complete, false, `packet ${index}`);
    }
  });

  it("is not made up where timestamps wrap or jump, or where segments were joined", async () => {
    const { file, report } = await plain();
    const from = (seconds: number) => ffmpeg(source, `-output_ts_offset ${seconds} ${MP2}`);
    assert.deepEqual(await read(await from(2 ** 33 / 90000 - 3)), report);
    const joins = [[file, 0], [await from(report.duration + 0.01), 0], [await from(500), 1]] as const;
    for (const [second, warningCount] of joins) {
      const { complete, warnings, gaps, frames } = await read(concat([file, second]));
      assert.deepEqual([complete, warnings.length, gaps, frames], [true, warningCount, undefined, 2 * report.frames]);
    }
  });

  it("is a gap, however long, if the programme's clock runs on through it", async () => {
    const args = `-f lavfi -i color=d=24:s=16x16 -af asetpts=PTS+gte(T\\,2)*20/TB -pes_payload_size 0 ${MP2}`;
    const { gaps, complete } = await read(await ffmpeg(source, args));
    assert.deepEqual([gaps.map(({ at, length }) => [at, length].map(Math.round)), complete], [[[2, 20]], true]);
  });
});

describe("the streams of a transport stream", () => {
  const TWO = "-filter_complex asplit[a][b];[b]volume=-10dB[c] -map [a] -map [c] -c:a ac3";
  const steady = wav([tone([[1, -20]]), tone([[1, -20]])]);

  it("are listed with their languages, and those of different programmes are never joined", async () => {
    const named = "-metadata:s:0 language=deu -metadata:s:1 language=deu";
    const file = await ffmpeg(steady, `${TWO} -ac 1 ${named} -program st=0 -program st=1 -f mpegts`);
    const listed = (await listStreams(file)).map(({ number, language, name }) => [number, language, name]);
    assert.deepEqual(listed, [[1, "deu", "programme 1"], [2, "deu", "programme 2"]]);
    const [first, second] = [await read(file), await read(file, { streams: [2] })];
    assert.deepEqual([first.streams, first.complete], [[1], true]);
    near(first.integrated - second.integrated, 10, 0.05);
  });

  it("have as their default one that is sent, and is no audio description", async () => {
    const file = await ffmpeg(steady, `${TWO} -f mpegts`);
    const marks = {
      "ISO 639": [[0x0a, ...text("eng"), 3]],
      "a language of its own": [[0x0a, ...text("qad"), 0]],
      "DVB's supplementary audio": [[0x7f, 0x06, 0b1_00001_1_0]],
      "DVB's component type": [[0x6a, 0x80, 0b0_1_010_010]],
      "ATSC's bsmod": [[0x81, 0x08, 0x28, 0b010_0010_1]],
      // This table takes several packets.
      "after much else": [[0xf0, ...new Uint8Array(250)], [0x0a, ...text("eng"), 3]],
    };
    const main = { type: 0x81, pid: FIRST_PID + 1 };
    for (const [what, descriptors] of Object.entries(marks)) {
      const report = await read(withPmt(file, [{ type: 0x81, pid: FIRST_PID, descriptors }, main]));
      assert.deepEqual(report.streams, [2], what);
      assert.match(report.warnings[0], /not 1 .*audio description/);
    }
    const teletext = { type: 0x06, pid: 0x300, descriptors: [[0x56]] };
    assert.deepEqual((await read(withPmt(file, [teletext, { type: 0x03, pid: 0x200 }, main]))).streams, [2]);
  });

  it("are followed when the tables move them or change their codec", async () => {
    const { file, report } = await plain();
    const moves = [
      "-mpegts_start_pid 500",
      `-mpegts_service_id 7 -mpegts_pmt_start_pid ${PMT_PID + 1} -mpegts_start_pid 500`,
    ];
    for (const move of moves) {
      const moved = await read(concat([file, await ffmpeg(source, `${move} ${MP2}`)]));
      assert.deepEqual([moved.frames, moved.warnings], [2 * report.frames, []], move);
    }
    const surround = await read(concat([file, await ffmpeg(source, "-c:a ac3 -ac 6 -f mpegts")]));
    assert.deepEqual([surround.changes.map(({ channels }) => channels.length), surround.warnings.length], [[2, 6], 1]);
    const later = await read(concat([file, file, await ffmpeg(source, `-map 0 -map 0 ${MP2}`)]));
    assert.match(later.warnings.join(), /another audio stream later/);
  });
});
