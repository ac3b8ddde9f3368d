/** What reaches the output while a media element is metered. The tab's own sound is captured to tell. */

import assert from "node:assert/strict";
import { after, before, describe } from "node:test";
import { CHROMIUM, listenToTab, openBrowser } from "../support/browser.ts";
import { eventually } from "../support/command.ts";
import { convert } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { tone } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(CHROMIUM, FFMPEG);
const MASKS = [0, 4, 3, 7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];
/** Channel n has a tone at the analyser's bin 16 (n + 1). */
const surround = (count: number, seconds = 20) =>
  wav(
    Array.from({ length: count }, (_, n) => tone([[seconds, -26]], 48000, 375 * (n + 1))),
    48000,
    "s16",
    MASKS[count],
  );
let browser, strict, media, video;

/** Another origin. With ?cors, it lets the page hear. */
function serveMedia(request: Request) {
  const { pathname, searchParams } = new URL(request.url);
  const headers = searchParams.has("cors") ? { "access-control-allow-origin": "*" } : {};
  const body = pathname === "/video" ? video : surround(Number(pathname.slice(1)), Number(searchParams.get("s") ?? 20));
  return new Response(body, { headers });
}

const urlOf = (path: string) => `http://127.0.0.1:${media.addr.port}/${path}`;

/** A page with `heard(count)`: the level of each channel's tone in the left and right output, against its own. */
async function listen(canCopy: boolean) {
  const { page, errors } = await browser.open("/blank");
  await page.evaluate((canCopy) => {
    if (!canCopy) delete HTMLMediaElement.prototype.captureStream;
    // A Blackman window reads a sine 13.6 dB low.
    const levelOf = (decibels) => Math.max(-30, Math.round(decibels + 26 + 13.6)) + 0;
    const spectrumOf = (analyser) => {
      const bins = new Float32Array(analyser.frequencyBinCount);
      analyser.getFloatFrequencyData(bins);
      return bins;
    };
    // A busy machine drops sound, which shows between the tones.
    const isClean = (bins) => [8, 24, 40, 56].every((bin) => bins[bin] < -105);
    globalThis.heard = (count) => {
      const spectra = analysers.map(spectrumOf);
      const levels = spectra.map((bins) => Array.from({ length: count }, (_, n) => levelOf(bins[16 * (n + 1)])));
      const hasSound = levels.flat().some((level) => level > -30);
      return hasSound && spectra.every(isClean) ? levels.map((side) => side.join(" ")).join(" | ") : [];
    };
    globalThis.isSilent = () => analysers.map(spectrumOf).every((bins) => bins.every((level) => level < -105));
    // It loops, so that a slow machine cannot outlast its sound.
    globalThis.player = (src, crossOrigin = "anonymous") =>
      Object.assign(new Audio(), { crossOrigin, src, loop: true });
  }, canCopy);
  await listenToTab(page);
  return { page, errors };
}

/**
 * The output of the page's `audio`, once it has been the same three times in a row. The tab is heard with a delay that
 * has no bound, so the element is first paused until the tab is silent. What is heard after that cannot be older sound.
 */
async function output(page, count: number) {
  await page.evaluate(() => audio.pause());
  await page.waitForFunction(() => isSilent());
  await page.evaluate(() => audio.play());
  const seen = [];
  return await eventually(
    async () => {
      seen.push(...[await page.evaluate((count) => heard(count), count)].flat());
      return seen.length >= 3 && new Set(seen.slice(-3)).size === 1 ? seen.at(-1) : undefined;
    },
    () => seen.join("\n"),
    120,
  );
}

const STEREO = "0 -30 | -30 0";

describe("playback beside a meter", () => {
  before(async () => {
    if (!CHROMIUM.met || !FFMPEG.met) return;
    video = await convert(surround(2), "ffmpeg -v error -f lavfi -i color=s=32x32:d=20 -i IN -c:v libvpx -f webm OUT");
    media = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, serveMedia);
    browser = await openBrowser({ hearsTab: true });
    strict = await openBrowser({ hearsTab: true, needsGesture: true });
  });
  after(async () => {
    await Promise.all([browser?.close(), strict?.close()]);
    await media?.shutdown();
  });

  for (const canCopy of [true, false]) {
    const where = canCopy ? "where its sound can be copied" : "where it must be taken over";

    it(`keeps the balance of every layout, ${where}`, async () => {
      const { page, errors } = await listen(canCopy);
      for (const count of [1, 3, 4, 5, 6, 7, 8]) {
        await page.evaluate((src) => (globalThis.audio = player(src)).play(), urlOf(`${count}?cors`));
        const alone = await output(page, count);
        assert.match(alone, /^0 /);
        await page.evaluate(async () => globalThis.meter = await lib.attachMeter(audio));
        await page.waitForFunction((n) => meter.reading?.channels.length === n && meter.reading.momentary, count);
        await page.evaluate((isAfter) => isAfter || meter.detach(), count % 2 === 0);
        assert.equal(await output(page, count), alone, `${count} channels`);
        await page.evaluate(() => (meter.detach(), audio.pause()));
      }
      assert.deepEqual(errors, []);
      await page.close();
    });

    it(`leaves media from another origin alone, and says why, ${where}`, async () => {
      const { page } = await listen(canCopy);
      const refusal = await page.evaluate(async (src) => {
        globalThis.audio = player(src, null);
        await audio.play();
        return lib.attachMeter(audio).catch((error) => error.message);
      }, urlOf("2"));
      assert.match(refusal, /another origin without CORS/);
      assert.equal(await output(page, 2), STEREO);

      await page.evaluate(async (src) => {
        audio.pause();
        globalThis.audio = Object.assign(new Audio(), { loop: true });
        await lib.attachMeter(audio, { onError: (error) => globalThis.told = error.message });
        audio.src = src;
        await audio.play();
      }, urlOf("2"));
      await page.waitForFunction(() => /another origin/.test(globalThis.told));
      assert.equal(await output(page, 2), STEREO);
      await page.close();
    });

    it(`lets a muted video play by itself, and be heard when it is unmuted, ${where}`, async () => {
      // Playwright's calls count as gestures, so the page does this by itself as it loads.
      const script = `${canCopy ? "" : "delete HTMLMediaElement.prototype.captureStream;"}
        const video = document.body.appendChild(document.createElement("video"));
        Object.assign(video, { muted: true, autoplay: true, loop: true, crossOrigin: "anonymous", src: "${
        urlOf("video?cors")
      }" });
        video.onclick = () => video.muted = false;
        video.ontimeupdate = () => video.currentTime > 1 && console.log("playing " + navigator.userActivation.hasBeenActive);
        window.meter = await lib.attachMeter(video);`;
      const { page, logs } = await strict.open(`/blank?script=${encodeURIComponent(script)}`);
      assert.equal(await eventually(() => logs.find((line) => line.startsWith("playing"))), "playing false");
      await page.click("video");
      await page.waitForFunction(() =>
        !document.querySelector("video").muted && Math.abs(meter.reading?.rms[0] + 29) < 1
      );
      assert.equal(await page.evaluate(() => document.querySelector("video").paused), false);
      await page.close();
    });
  }

  it("follows an element through its end, a replay, a pause and new media", async () => {
    const { page, errors } = await listen(true);
    const hears = (count: number) =>
      page.waitForFunction((n) => meter.reading?.channels.length === n && meter.reading.peaks[n - 1] > -27, count);
    await page.evaluate(async (src) => {
      globalThis.audio = player(src);
      globalThis.meter = await lib.attachMeter(audio);
      await audio.play();
    }, urlOf("3?cors&s=1"));
    await hears(3);
    await page.evaluate(() => audio.loop = false);
    await page.waitForFunction(() => audio.ended && meter.reading.peaks[0] === null);
    await page.evaluate(() => Object.assign(audio, { loop: true }).play());
    await hears(3);
    for (const count of [6, 2]) {
      await page.evaluate((src) => (audio.src = src, audio.play()), urlOf(`${count}?cors`));
      await hears(count);
    }
    await page.evaluate(() => audio.volume = 0.5);
    await page.waitForFunction(() => meter.reading.peaks[0]?.toFixed(0) === "-32");
    assert.deepEqual(errors, []);
    await page.close();
  });
});
