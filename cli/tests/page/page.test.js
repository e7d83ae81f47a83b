// Drives the HTML page in Chromium. QUIMPER names the binary, and CHROMIUM the browser if it is not on the PATH.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const folder = mkdtempSync(join(tmpdir(), "quimper-page-"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
});
after(() => browser.close().then(() => rmSync(folder, { recursive: true })));

async function open(model, ...flags) {
  const [source, html] = [join(folder, "model.qpr"), join(folder, "page.html")];
  writeFileSync(source, model);
  execFileSync(process.env.QUIMPER, [...flags, source, "-o", html]);
  const context = await browser.newContext({ viewport: { width: 1100, height: 760 }, offline: true });
  const page = await context.newPage();
  page.on("pageerror", (error) => assert.fail(error));
  await page.goto(pathToFileURL(html).href);
  await page.waitForSelector("canvas[data-view]");
  return page;
}

const drawn = (page) => page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
const view = (page) => drawn(page).then(() => page.getAttribute("canvas", "data-view")).then(JSON.parse);
const colour = (page, x, y) =>
  page.evaluate(([x, y]) => [...document.querySelector("canvas").getContext("2d").getImageData(x, y, 1, 1).data].join(), [x, y]);

test("zoom, pan, sets and hover, at half a million boxes", async (t) => {
  const page = await open("variables x in [-2,2]; y in [-2,2]; constraints x^2 + y^2 <= 1; end", "pave", "--eps", "3e-5");
  const labels = await page.locator("#sets label").allTextContents();
  assert.ok(labels.reduce((sum, label) => sum + Number(label.match(/\((\d+)\)/)[1]), 0) > 500_000, labels.join());
  // The view is the disc, with 8 % of its width to spare on each side.
  const home = await view(page);
  assert.deepEqual(home.flat().map((end) => end.toFixed(2)), ["-1.16", "1.16", "-1.16", "1.16"]);
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });

  await page.mouse.move(450, 330);
  assert.match(await page.textContent("#hover"), /^inner\nx in \[.+\]\ny in \[.+\]$/);
  assert.equal(await colour(page, 450, 330), "0,114,178,255");
  await page.getByLabel("inner").uncheck();
  await drawn(page);
  assert.equal(await colour(page, 450, 330), "255,255,255,255");
  await page.getByLabel("inner").check();

  const times = [];
  await page.mouse.move(450, 330);
  for (let k = 0; k < 9; k++) {
    await page.mouse.wheel(0, -30);
    await drawn(page);
    times.push(Number(await page.getAttribute("canvas", "data-milliseconds")));
  }
  t.diagnostic(`${labels.join(", ")}: a frame takes ${times.sort((a, b) => a - b)[4].toFixed(0)} ms`);
  const [[left, right]] = await view(page);
  assert.ok(right - left < 1.75);
  await page.mouse.down();
  await page.mouse.move(550, 330);
  await page.mouse.up();
  assert.ok((await view(page))[0][0] < left - 0.05);
  await page.click("#reset");
  assert.deepEqual(await view(page), home);
});

test("the axes can be chosen, and roots and tubes show", async () => {
  let page = await open("variables a in [-9,9]; b in [-9,9]; c; constraints a^2 = 1; b = 2*a; c = 100*a; end", "solve");
  await page.selectOption("#up", "c");
  assert.deepEqual((await view(page))[1].map(Math.round), [-116, 116]);
  page = await open("trajectories(t in [0,1], 8) x; v; constraints dot(x) = v; dot(v) = -x; x(0) = 1; v(0) = 0; end", "traj");
  assert.deepEqual(await page.locator("#across option").allTextContents(), ["t", "x", "v"]);
  assert.deepEqual(await page.locator("#sets label").allTextContents(), ["slices (8)"]);
});
