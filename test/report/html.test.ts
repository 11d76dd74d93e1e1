import { chromium } from "playwright-core";
import { render } from "../../src/cli/formats";
import { appReport, change, drifted, oddReport, reportOf, scripted } from "../support/reports";
import { describeWith } from "../support/tools";

describeWith(["chromium", "chromium-browser"], "the HTML report", (executablePath) => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath,
      args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"],
    });
  });
  afterAll(() => browser?.close());

  async function open(report, colorScheme = "light") {
    const page = await browser.newPage({ colorScheme, offline: true });
    const events = [];
    for (const name of ["request", "dialog", "pageerror", "console"])
      page.on(name, (event) => events.push(`${name} ${event.text?.() ?? event}`));
    await page.setContent(await render(report, "html"));
    return { page, events, names: () => page.locator("article h3").allTextContents() };
  }

  test("shows live text as text, and loads nothing", async () => {
    const { page, events } = await open(await oddReport());
    expect(await page.locator("main").textContent()).toContain("</script><img src=x onerror=alert(1)>");
    expect(await page.locator("main img, main b, main script").count()).toBe(0);
    expect(await page.locator("a:not([href^='http://127.0.0.1'], [href='#period'])").count()).toBe(0);
    expect(await page.locator("article.critical .declared").first().textContent()).toContain(
      "https://a.example.com/cb",
    );
    expect(await page.locator("article.critical .live .differs").count()).toBeGreaterThan(6);
    expect(events).toEqual([]);
  });

  test("counts 10,000 apps, draws a batch at a time, and filters all of them", async () => {
    const apps = Array.from({ length: 10_000 }, (_, index) => ({
      ...(index % 2
        ? appReport(`app${index}`, "in_sync")
        : drifted(
            `app${index}`,
            change(`https://host${index}.example.net`, index === 9_998 ? "critical" : "low"),
          )),
      project: `project${index % 2_500}`,
    }));
    const { page, names } = await open(reportOf(apps));
    expect(await page.locator(".tile.drifted b, .tile.critical b").allTextContents()).toEqual(["5000", "1"]);
    expect(await names()).toHaveLength(100);
    await page.click("#more");
    expect(await names()).toHaveLength(200);

    await page.selectOption("#severity", "critical");
    expect(await names()).toEqual(["app9998"]);
    await page.click(".tile.critical");
    await page.selectOption("#project", "project7");
    expect(await names()).toEqual(["app2507", "app5007", "app7", "app7507"]);
    await page.selectOption("#project", "");
    await page.fill("#text", "HOST8642.");
    expect(await names()).toEqual(["app8642"]);
  });

  test("draws findings with one cause as one, and a search finds each of them", async () => {
    const { page, names } = await open(scripted(1_000));
    expect(await names()).toEqual(["rare", "app0"]);
    expect(await page.locator(".alike summary").textContent()).toContain("The same in 1000 apps");
    expect(await page.locator("#shown").textContent()).toBe("Showing 1001 of 1001 that match");
    await page.fill("#text", "app777");
    expect(await names()).toEqual(["app777"]);
  });

  test("shows the events in order of time, with their text as text", async () => {
    const event = (at, live) => ({
      id: at,
      kind: "value",
      severity: "high",
      summary: "",
      name: "Web",
      address: "a",
      at,
      change: change(live),
    });
    const events = [
      event("2026-03-02T00:00:00.5Z", "<b>later</b>"),
      event("2026-03-02T00:00:00Z", "earlier"),
    ];
    const { page } = await open({
      ...reportOf([appReport("a", "in_sync")]),
      since: "2026-03-01T00:00:00Z",
      events,
    });
    expect(await page.locator("#events li").allTextContents()).toEqual([
      expect.stringContaining("earlier"),
      expect.stringContaining("<b>later</b>"),
    ]);
    expect(await page.locator("#period").isVisible()).toBe(true);
  });

  test("on a phone, puts a change's parts one under another, and needs no sideways scrolling", async () => {
    const { page } = await open(reportOf([drifted("a")]));
    await page.setViewportSize({ width: 390, height: 800 });
    const [setting, live] = await Promise.all(
      [".setting", ".live"].map((part) => page.locator(part).boundingBox()),
    );
    expect(live).toMatchObject({ x: setting.x, width: setting.width });
    expect(live.y).toBeGreaterThan(setting.y);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(390);
  });

  test("has the headline of the text format", async () => {
    const project = { ...appReport("shop", "in_sync"), type: "project" };
    const report = { ...reportOf([drifted("a"), appReport("b", "in_sync")]), subjects: [project] };
    const { page } = await open(report);
    expect((await render(report, "text")).split("\n")).toContain(
      await page.locator("#summary").textContent(),
    );
    expect(await page.locator(".tile.in_sync").textContent()).toBe("2in sync, including 1 app");
  });

  test("follows light and dark", async () => {
    const background = async (scheme) =>
      (await open(reportOf([drifted("a")]), scheme)).page.evaluate(
        "getComputedStyle(document.body).backgroundColor",
      );
    expect([await background("light"), await background("dark")]).toEqual([
      "rgb(246, 247, 249)",
      "rgb(18, 21, 27)",
    ]);
  });
});
