/** Moves a finger from a point at a fraction of an element's width. */
export async function swipeFrom(locator, fraction, { x: right = 0, y: down = 0 }) {
  await locator.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await locator.boundingBox();
  const page = locator.page();
  const session = await page.context().newCDPSession(page);
  const at = (part) => [{ x: x + width * fraction + right * part, y: y + height / 2 + down * part }];
  await session.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints: at(0) });
  for (let step = 1; step <= 10; step++)
    await session.send('Input.dispatchTouchEvent', { type: 'touchMove', touchPoints: at(step / 10) });
  await session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
  await page.evaluate(() => new Promise(requestAnimationFrame));
}
