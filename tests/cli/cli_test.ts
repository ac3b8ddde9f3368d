import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import process from "node:process";
import { describe, it } from "node:test";
import { analyze, analyzeAlbum } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { near } from "../support/assert.ts";
import { CLI, DENO, kweight, start } from "../support/command.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { FFMPEG, itWith, ROOT, tool } from "../support/needs.ts";
import { programme, tone } from "../support/signals.ts";
import { chunk, fmt, pcm, riff, wav } from "../support/wav.ts";

const steady = (db: number, seconds = 4) => [tone([[seconds, db]]), tone([[seconds, db]])];
const [quiet, loud] = [wav(steady(-23)), wav(steady(-14))];

/** Runs `work` with the command in a folder that holds `files`. */
function withFiles(files: Record<string, Uint8Array | string>, work: (run: typeof kweight, folder: string) => unknown) {
  return inFolder((cwd) => work((args, options) => kweight(args, { cwd, ...options }), cwd), files);
}

const itWithShellTools = itWith(...["cp", "mkdir", "rm"].map(tool));

describe("kweight", () => {
  it("prints an aligned table, with only permission to read", () =>
    withFiles({ "a/1.wav": quiet, "a/2.wav": loud }, (run) => {
      const { status, stdout, stderr } = run(["--album", "--jobs", "2", "a"], { permissions: ["--allow-read"] });
      assert.deepEqual([status, stderr], [0, ""]);
      assert.deepEqual(stdout.split("\n"), [
        "Loudness  Range  True peak  Max M  Max S  Length  ReplayGain  Track",
        "    LUFS     LU       dBTP   LUFS   LUFS                  dB",
        "   -23.0    0.0      -23.0  -23.0  -23.0    0:04        +5.0  1.wav",
        "   -14.0    0.0      -14.0  -14.0  -14.0    0:04        -4.0  2.wav",
        "-".repeat(67),
        "   -16.5    9.0      -14.0  -14.0  -14.0    0:08        -1.5  Album",
        "",
      ]);
    }));

  it("prints the library's reports as JSON, in the order given, on any number of jobs", () =>
    withFiles({ "q.wav": quiet, "l.wav": loud }, async (run) => {
      const { tracks, album } = await analyzeAlbum([quiet, loud, quiet]);
      for (const jobs of ["1", "3"]) {
        assert.deepEqual(run(["--json", "--album", "--jobs", jobs, "q.wav", "l.wav", "-"], { input: quiet }).json(), {
          tracks: ["q.wav", "l.wav", "-"].map((file, n) => ({ file, ...tracks[n] })),
          album: { ...album, missingTracks: 0, warnings: [] },
        });
      }
    }));

  it("walks folders in natural order, and takes only tracks", () => {
    const tracks = ["-dash.wav", "2 é.WAV", "10.wav", "CD 2/1.wav", "CD 10/no extension"].map((name) => `a/${name}`);
    const clutter = {
      "a/._10.wav": "\0\x05\x16\x07",
      "a/cover.jpg": Uint8Array.of(0xff, 0xd8, 0xff),
      "a/rip.log": "ok",
      "a/x.cue": "FILE",
      "a/.DS_Store": "\0\0",
    };
    return withFiles({ ...Object.fromEntries(tracks.map((name) => [name, quiet])), ...clutter }, (run, folder) => {
      symlinkSync("..", `${folder}/a/CD 2/loop`);
      symlinkSync("self", `${folder}/a/self`);
      const result = run(["--json", "a"]);
      assert.deepEqual([result.status, result.json().tracks.map((track) => track.file)], [0, tracks]);
      assert.equal(run(["--", "-dash.wav"], { cwd: `${folder}/a` }).status, 0);
    });
  });

  it("goes on after a bad file, and says that the album lacks it", () =>
    withFiles({ "1.wav": quiet, "2.flac": "", "empty/notes.txt": "x" }, (run) => {
      const args = ["--album", "--target", "ebu-r128", "1.wav", "2.flac", "3.wav", "empty"];
      const { tracks, album } = run(["--json", ...args]).json();
      assert.deepEqual(tracks.map((track) => track.error?.code), [undefined, "unsupported-format", "io", "io"]);
      assert.deepEqual([album.missingTracks, album.verdict.pass, tracks[0].verdict.pass], [3, false, true]);
      const { status, stdout, stderr } = run(args);
      assert.equal(status, 2);
      assert.match(stdout, /Album \(incomplete: lacks 3 of 4 tracks\)/);
      assert.match(stderr, /2\.flac: .*empty.*\n.*3\.wav: .*no such file/);
      assert.match(run(["--csv", ...args]).stdout, /,album,ok,-22\.99.*incomplete/);
    }));

  itWithShellTools("takes rare formats for tracks, but not what systems keep, and reports what it cannot open", () => {
    const hidden = ["a/1.wvc", "a/.AppleDouble/1.wav", "a/@eaDir/1.wav/x.wav", "a/__MACOSX/1.wav", "a/#recycle/1.wav"];
    const files = {
      "a/1.wav": quiet,
      "a/2.tak": "\x01\x02",
      ...Object.fromEntries(hidden.map((name) => [name, quiet])),
    };
    return withFiles(files, (run, cwd) => {
      execSync(String.raw`cd a; n=$(printf 'z\351'); cp 1.wav $n.wav; cp 1.wav $n.jpg; mkdir $n; cp 1.wav $n/`, {
        cwd,
      });
      const { tracks } = run(["--json", "a"]).json();
      execSync("rm -r a/z*", { cwd });
      assert.deepEqual(tracks.map((track) => track.file), ["a/1.wav", "a/2.tak", "a/z\ufffd", "a/z\ufffd.wav"]);
      for (const track of tracks.slice(2)) assert.match(track.error.message, /not UTF-8/);
    });
  });

  it("shows why a track is not complete, in the table and the CSV", () =>
    withFiles({ "cut.wav": quiet.subarray(0, 700000), "q.wav": quiet }, (run) => {
      const args = ["--album", "--target", "ebu-r128", "cut.wav", "q.wav"];
      const { status, stdout } = run(args);
      assert.equal(status, 1);
      assert.match(stdout, /FAIL incomplete +cut\.wav \(incomplete\)\n.*pass +q\.wav\n/);
      assert.match(stdout, /FAIL incomplete +Album \(incomplete\)\n\ncut\.wav: The file is cut short/);
      const [header, row] = run(["--csv", ...args]).stdout.split("\n");
      assert.ok(
        header.endsWith(
          ",warnings,error,complete,streams,decoder,track,title,dialnorm,dialogue,dialogueShare,measuredOn,breaches",
        ),
      );
      assert.match(row, /,false,.*cut short.*,,false,1,built-in,,,,,,programme,0$/);
    }));

  itWith(FFMPEG)("lists streams, with their names as text", async () => {
    const file = await ffmpeg(
      quiet,
      "-map 0 -map 0 -metadata:s:1 title=\x1b[1mB -metadata:s:1 language=fra -c:a flac -f matroska",
    );
    await withFiles({ "a.mka": file }, (run) =>
      assert.deepEqual(run(["--list-streams", "a.mka"]).stdout.split("\n"), [
        "a.mka",
        "  Stream  Codec  Rate   Channels  Language  Default  Name",
        "  1       flac   48000  2                   yes",
        "  2       flac   48000  2         fra                \\u001b[1mB",
        "",
      ]));
  });

  it("ends with 1 for a failed check and 2 for a bad call", () =>
    withFiles({ "q.wav": quiet }, (run) => {
      assert.deepEqual(
        ["ebu-r128", "spotify", "-23", "nonsense"].map((name) => run(["--target", name, "q.wav"]).status),
        [0, 1, 0, 2],
      );
      for (
        const args of [
          "--fast",
          "--jobs 0",
          "--jobs",
          "--json --csv",
          "--backend x",
          "--channels L,Q",
          "--raw s16le",
          "--plot q.wav",
          "--album=1",
          "--streams 1-",
          "--start 1:99",
          "--cue --end 5",
          "--list-streams --csv",
        ]
      ) {
        const { status, stdout, stderr } = run(["q.wav", ...args.split(" ")]);
        assert.deepEqual([status, stdout], [2, ""], args);
        assert.match(stderr, /^kweight: .* See --help\.\n$/, args);
      }
      assert.match(run(["--help"]).stdout, /Usage:/);
      assert.equal(
        run(["--version"]).stdout,
        `kweight ${JSON.parse(readFileSync(`${ROOT}package.json`, "utf8")).version}\n`,
      );
    }));

  it("reads headerless PCM, and follows --dual-mono and --channels", () => {
    const level = (...args: string[]) =>
      kweight(["--json", "--raw", "f32le", "--rate", "48000", ...args, "-"], { input: pcm([tone([[1, -20]])], "f32") })
        .json().tracks[0].integrated;
    near(level("--channels", "1"), -23, 0.01);
    near(level("--channels", "1", "--dual-mono"), -19.99, 0.01);
    near(level("--channels", "Ls"), -21.51, 0.01);
    near(level("--channels", "Ls", "--select", "1"), -23, 0.01);
  });

  it("keeps a file's name as text in the table, CSV, JSON and SVG", () => {
    const name = '=1+"<b>",\x1b[31m\n\u009b.wav';
    return withFiles({ [name]: quiet }, (run, folder) => {
      for (const args of [[], ["--csv"], ["--json"]]) {
        assert.doesNotMatch(run([...args, name]).stdout.replaceAll("\n", ""), /\p{Cc}/u);
      }
      assert.ok(
        run(["--csv", name]).stdout.split("\n")[1].startsWith(`"'=1+""<b>"",\\u001b[31m\\u000a\\u009b.wav",track,ok,`),
      );
      const [track] = run(["--json", "--plot", "out.svg", name]).json().tracks;
      assert.deepEqual([track.file, "timeline" in track], [name, false]);
      assert.match(readFileSync(`${folder}/out.svg`, "utf8"), /=1\+&#34;&#60;b&#62;.*Integrated -23\.0 LUFS/);
    });
  });

  itWith(FFMPEG)("hands what it cannot decode to ffmpeg, with its layout and range kept", async () => {
    const surround = wav([-40, -40, -6, -20, -12, -12].map((db) => tone([[2, db]], 48000, 100)), 48000, "s16", 0x3f);
    const name = "http:$(x) -i.ts";
    await withFiles(
      { [name]: await ffmpeg(surround, "-c:a ac3 -f vob"), "noise.wav": Uint8Array.of(1, 2, 3) },
      async (run) => {
        const [track] = run(["--json", name]).json().tracks;
        assert.deepEqual([track.channels.join(" "), track.decoder, track.warnings], ["L R C LFE Ls Rs", "ffmpeg", []]);
        near(track.integrated, (await analyze(surround)).integrated, 0.1);
        assert.match(run([name]).stdout, /\.ts: The stated dialnorm is -31 LKFS\.$/m);
        for (
          const result of [
            run(["--no-ffmpeg", name]),
            run([name], { env: { ...process.env, PATH: "" } }),
            run([name], { permissions: ["--allow-read"] }),
          ]
        ) {
          assert.equal(result.status, 2);
          assert.match(result.stderr, /no decoder for an MPEG program stream/);
        }
        assert.match(run(["noise.wav"]).stderr, /not in a known audio format/);
      },
    );
  });

  itWith(FFMPEG)(
    "follows a change of format by itself and through ffmpeg, and gives no figure under --select",
    async () => {
      const joined = concat([await ffmpeg(quiet, "-f ac3"), await ffmpeg(quiet, "-ac 6 -f ac3")]);
      await withFiles({ "a.ac3": joined, "b.vob": await ffmpeg(joined, "-c copy -f vob") }, (run) => {
        const followed = run(["--json", "a.ac3", "b.vob"]).json().tracks;
        assert.deepEqual(followed.map(({ changes }) => changes[1].channels.length), [6, 6]);
        const { tracks } = run(["--json", "--select", "1", "a.ac3", "b.vob"]).json();
        assert.deepEqual(tracks.map(({ error }) => error?.code), ["unsupported-format", "unsupported-format"]);
      });
    },
  );

  it("meters a stream that does not end, and reports on Ctrl-C", async () => {
    const { child, output, exited, printed } = start(DENO, ["run", "--allow-read", CLI, "--live", "-"], { cwd: ROOT });
    child.stdin.write(riff(fmt(2, 48000), chunk("data", pcm(steady(-23, 1.05)), 0xffffffff)));
    await printed(/"time":1,/);
    process.kill(child.pid!, "SIGINT");
    assert.equal(await exited, 0);
    const lines = output.stdout.trim().split("\n").map((line) => JSON.parse(line));
    assert.deepEqual(lines.slice(0, -1).map((line) => line.time), [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]);
    near(lines[9].momentary, -23, 0.01);
    near(lines[10].tracks[0].integrated, -23, 0.01);
  });

  itWith(FFMPEG)("meters a channel from a pipe, through a change of its format", async () => {
    const source = wav(steady(-23, 3));
    const parts = [
      await ffmpeg(source, "-c:a ac3 -f mpegts"),
      await ffmpeg(source, "-af volume=0.5 -c:a ac3 -ac 6 -ar 32000 -f mpegts"),
    ];
    const { child, output, exited, printed } = start(DENO, ["run", "--allow-read", CLI, "--live", "-"], { cwd: ROOT });
    child.stdin.write(concat(parts));
    await printed(/"time":4.5/);
    child.stdin.end();
    assert.equal(await exited, 0);
    const lines = output.stdout.trim().split("\n").map((line) => JSON.parse(line));
    const [report] = lines.pop().tracks;
    const expected = await analyze(concat(parts));
    assert.deepEqual([report.changes, report.complete, lines.length], [expected.changes, true, 60]);
    for (const level of ["integrated", "truePeak"]) {
      near(report[level], expected[level], 1e-6, level);
      near(lines.at(-1)[level], expected[level], 0.05, level);
    }
  });

  itWith(tool("script"))("draws bars on a terminal", () =>
    withFiles({ "q.wav": quiet }, async (_, cwd) => {
      const { output, exited } = start("script", [
        "-qec",
        `'${DENO}' run -A --config '${ROOT}deno.json' '${CLI}' --live - < q.wav`,
        "/dev/null",
      ], { cwd });
      assert.equal(await exited, 0);
      assert.match(output.stdout, /M {2}-23\.0 LUFS .\[33m█+[^]*Loudness {2}Range/);
    }));

  it("serves on loopback, and lets a running request finish when it is stopped", async () => {
    const { child, exited, printed } = start(DENO, ["run", "-A", CLI, "serve", "--port", "0", "--token", "secret"], {
      cwd: ROOT,
    });
    const [url] = await printed(/http:\/\/127\.0\.0\.1:\d+/);
    const file = wav(programme(1, 48000, 2));
    const body = new TransformStream();
    const writer = body.writable.getWriter();
    const response = fetch(`${url}/v1/analyze`, {
      method: "POST",
      body: body.readable,
      headers: { authorization: "Bearer secret" },
    });
    await writer.write(file.subarray(0, 9000));
    while ((await (await fetch(`${url}/healthz`)).json()).analyses === 0);
    process.kill(child.pid!, "SIGTERM");
    await printed(/Stopping/);
    writer.write(file.subarray(9000)).then(() => writer.close());
    assert.deepEqual(await (await response).json(), await analyze(file));
    assert.equal(await exited, 0);
  });
});
