/** The page as a place to check and fix a delivery. */

import assert from "node:assert/strict";
import { after, before, describe } from "node:test";
import { analyze } from "../../mod.ts";
import { near } from "../support/assert.ts";
import { CHROMIUM, listenToTab, openBrowser } from "../support/browser.ts";
import { eventually } from "../support/command.ts";
import { convert, ffmpeg } from "../support/encode.ts";
import { mxf } from "../support/mxf.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { download, drop, measuring, saved } from "../support/page.ts";
import { tone } from "../support/signals.ts";
import { scene, SPEECH_NEEDS } from "../support/speech.ts";
import { MISTYPED_TARGETS, numbersOf, TYPED_TARGETS } from "../support/typed_targets.ts";
import { wav } from "../support/wav.ts";

const it = itWith(CHROMIUM);
const stereo = (steps: number[][]) => wav([tone(steps), tone(steps)]);
const cells = (page, label: string) => page.locator(`tbody td[data-label^="${label}"]`).allTextContents();
const time = (page) => page.evaluate(() => document.querySelector("audio").currentTime);
const pause = async (page) => {
  await page.waitForFunction(() => !document.querySelector("audio").paused);
  await page.evaluate(() => document.querySelector("audio").pause());
};
let browser;

async function type(page, text: string) {
  await page.getByLabel("Typed target").fill(text);
  await page.getByLabel("Typed target").press("Enter");
}

describe("the page", () => {
  before(async () => browser = CHROMIUM.met ? await openBrowser({ hearsTab: true }) : undefined);
  after(() => browser?.close());

  it("times the engines on the listed tracks, and says that its adapter is software", async () => {
    const { page, errors } = await browser.open("/");
    await drop(page, { "one.wav": stereo([[2, -9]]), "two.wav": stereo([[2, -20]]) });
    await page.getByRole("button", { name: "Benchmark" }).click();
    await page.getByText("All 3 runs agree").waitFor();
    assert.deepEqual(await cells(page, "Engine"), ["CPU", "GPU", "Both"]);
    assert.equal((await cells(page, "On the GPU"))[1], "100%");
    assert.match(await page.locator("#timings p").first().textContent(), /software adapter/);
    assert.deepEqual(errors, []);
  });

  it("opens with no verdicts, adds files to its list, and shows what a service would do", async () => {
    const { page, errors } = await browser.open("/");
    await drop(page, { "loud.wav": stereo([[1, -9]]) });
    await drop(page, { "quiet.wav": stereo([[4, -24], [0.001, -5]]), "loud.wav": stereo([[1, -9]]) });
    assert.deepEqual(await page.locator("tbody .name").allTextContents(), ["loud.wav", "quiet.wav"]);
    assert.deepEqual([await cells(page, "Sample peak"), await cells(page, "Verdict")], [["-9.0", "-5.0"], []]);
    assert.equal(await page.locator("tbody small").first().textContent(), "pcm_s16le, 48 kHz, 16 bits, L R");
    const scales = await page.locator(".plot svg").evaluateAll((plots) =>
      plots.map((plot) => plot.querySelector('text[text-anchor="end"]').textContent)
    );
    assert.deepEqual(scales, ["-5", "-5"]);

    await page.locator("select#target").first().selectOption("spotify");
    const [down, up] = await cells(page, "On playback");
    assert.deepEqual([down, /^turned up [34]\.\d dB,\n6\.\d LU short$/.test(up)], ["turned down 5.0 dB", true], up);
    await type(page, "YouTube");
    assert.match((await cells(page, "On playback"))[1], /^left as it is/);
    assert.doesNotMatch(await page.locator("main").textContent(), /FAIL/);

    await page.getByLabel("Remove loud.wav").click();
    assert.deepEqual(await page.locator("tbody .name").allTextContents(), ["quiet.wav"]);
    await page.getByText("Clear the list").click();
    assert.deepEqual([await page.locator("#results").isHidden(), await page.locator(".plot").count(), errors], [
      true,
      0,
      [],
    ]);
  });

  itWith(CHROMIUM, FFMPEG)("measures broadcast files, and joins split mono files when it is asked to", async () => {
    const { page, errors } = await browser.open("/");
    const plane = tone([[2, -23]]);
    const names = () => page.locator("tbody .name").allTextContents();
    const transport = await ffmpeg(stereo([[2, -23]]), "-c:a s302m -strict -2 -f mpegts");
    await drop(page, { "a.mxf": mxf([{ planes: [plane, plane] }]), "b.ts": transport });
    await drop(page, { "Mix.L.wav": wav([plane]), "Mix.R.wav": wav([plane]) });
    await page.getByText(/one programme.*Join box/).waitFor();
    await measuring(page, () => page.getByLabel("Join mono files").check());
    assert.deepEqual(await names(), ["a.mxf", "b.ts", "Mix.*.wav"]);
    assert.deepEqual(await cells(page, "Loudness"), ["-23.0", "-23.0", "-23.0"]);
    await drop(page, { "Mix.C.wav": wav([plane]) });
    assert.deepEqual((await download(page)).tracks[2].channels, ["L", "R", "C"]);
    await measuring(page, () => page.getByLabel("Join mono files").uncheck());
    assert.deepEqual([await names(), errors], [["a.mxf", "b.ts", "Mix.C.wav", "Mix.L.wav", "Mix.R.wav"], []]);
  });

  it("and the element read a typed target as every other entry does", async () => {
    const { page } = await browser.open("/");
    await drop(page, { "a.wav": stereo([[1, -20]]) });
    const levelOfElement = (text) =>
      page.evaluate((target) => Object.assign(document.createElement("loudness-meter"), { target }).target, text);
    for (const [text, ...expected] of TYPED_TARGETS) {
      await type(page, text);
      assert.deepEqual(numbersOf((await download(page)).tracks[0].verdict.target), expected, text);
      assert.equal(await levelOfElement(text), expected[1]);
      // Chromium drops the downloads that follow ten in one second.
      await page.waitForTimeout(150);
    }
    for (const [text, message] of MISTYPED_TARGETS) {
      await type(page, text);
      assert.match(await page.locator("#target-error").textContent(), message);
      assert.deepEqual(await cells(page, "Verdict"), []);
      await assert.rejects(levelOfElement(text), message);
    }
  });

  it("shows values under the pointer, and plays from a click on the plot or on a breach", async () => {
    const { page, errors } = await browser.open("/");
    await drop(page, { "a.wav": stereo([[20, -30], [0.5, -0.5], [19.5, -20]]) });
    await type(page, "-23");
    const area = page.locator(".area");
    const { width } = await area.boundingBox();
    await area.hover({ position: { x: 0.75 * width, y: 40 } });
    assert.match(
      await page.locator(".plot .readout").textContent(),
      /^0:(30\.0|29\.9)\nMomentary -20.0 LUFS\nShort-term -20.0 LUFS/,
    );
    await area.click({ position: { x: 0.25 * width, y: 40 } });
    await pause(page);
    near(await time(page), 11, 1.1);
    await page.getByRole("button", { name: /^0:20.0 to 0:20.[56]: peak -0.5 dBTP$/ }).click();
    await pause(page);
    const paused = await time(page);
    near(paused, 21, 1);
    const playhead = () => page.locator(".playhead").evaluate((line) => parseFloat(line.style.left));
    await eventually(async () => Math.abs(await playhead() - 100 * paused / 40) < 0.5);
    assert.deepEqual(errors, []);
  });

  it("plays tracks at matched loudness, from the same time", async () => {
    const { page, errors } = await browser.open("/");
    await listenToTab(page);
    const hears = (db: number) =>
      page.waitForFunction((db) => {
        const samples = new Float32Array(2048);
        analysers[0].getFloatTimeDomainData(samples);
        return Math.abs(20 * Math.log10(Math.max(...samples)) - db) < 0.1;
      }, db);
    await drop(page, { "loud.wav": stereo([[60, -10]]), "quiet.wav": stereo([[60, -22]]) });
    await page.locator(".area").first().click();
    await hears(-10);
    await page.getByLabel("Match loudness").check();
    await hears(-22);
    assert.equal(await page.locator("#playing").textContent(), "loud.wav, at -12.0 dB");
    await page.getByLabel("Play quiet.wav").click();
    await page.locator("#playing", { hasText: "quiet.wav, at 0.0 dB" }).waitFor();
    await hears(-22);
    assert.deepEqual([await time(page) > 29, errors], [true, []]);
    await page.close();
  });

  itWith(CHROMIUM, FFMPEG)("measures a chosen stream, and saves it at the target, the report and CSV", async () => {
    const { page, errors, requests } = await browser.open("/");
    const source = stereo([[4, -20], [0.002, -8]]);
    const second = "-filter_complex volume=-6dB[b] -map 0 -map [b] -c:a flac -metadata:s:1 language=deu -f matroska";
    await drop(page, { "two.mka": await ffmpeg(source, second) });
    await measuring(
      page,
      () => page.getByLabel("Stream of two.mka").selectOption({ label: "Stream 2: flac, 2 ch, deu" }),
    );
    assert.deepEqual(await cells(page, "Loudness"), ["-26.0"]);

    await type(page, "-16");
    const wave = await saved(page, page.getByRole("button", { name: "WAV", exact: true }));
    assert.equal(wave.name, "two (-16 LUFS).wav");
    near((await analyze(wave.bytes)).integrated, -16, 0.1);
    await page.getByText(/^Saved at -16.0 LUFS .* gain \+10.0 dB/).waitFor();
    await type(page, "-10");
    await page.getByRole("button", { name: "FLAC" }).click();
    await page.getByText(/loudest level that fits .* Use the Limit box/).waitFor();
    await page.getByLabel("Limit", { exact: true }).check();
    const flac = await saved(page, page.getByRole("button", { name: "FLAC" }));
    const limited = await analyze(await convert(flac.bytes, "flac -s -d IN.flac -o OUT"));
    near(limited.integrated, -10, 0.1);
    assert.ok(limited.truePeak <= -1);

    assert.match(
      String((await saved(page, page.getByText("Download CSV"))).bytes),
      /^file,kind,.*\ntwo.mka,track,ok,-2[56]\./,
    );
    assert.match(
      String((await saved(page, page.getByText("Download report"))).bytes),
      /FAIL too quiet[^]*deu \(measured\)/,
    );
    assert.deepEqual([errors, requests.length], [[], 1]);
  });

  itWith(CHROMIUM, ...SPEECH_NEEDS)("measures dialogue when a target needs it, and marks the speech", async () => {
    const { page, errors } = await browser.open("/");
    const file = wav([(await scene()).mix]);
    await drop(page, { "scene.wav": file });
    assert.deepEqual(await cells(page, "Dialogue"), []);
    await measuring(page, () => type(page, "netflix"));
    const { dialogue } = await analyze(file, { dialogue: true });
    assert.deepEqual(await cells(page, "Dialogue"), [dialogue.loudness.toFixed(1)]);
    assert.deepEqual([await cells(page, "Verdict"), await page.locator(".plot .speech").count()], [[
      "FAIL dialogue too quiet",
    ], 1]);
    await type(page, "atsc-a85");
    await page.getByLabel("Dialogue").uncheck();
    assert.deepEqual([(await download(page)).tracks[0].verdict.measuredOn, errors], ["programme", []]);
  });
});
