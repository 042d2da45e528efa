/** The refusal page of a gateway that has none of its own. It loads nothing. */
export const BUILT_IN_PAGE = `<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>{{title}}</title>
<style>
:root { color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --text: #1b2130; --quiet: #596276; --line: #e1e4eb }
@media (prefers-color-scheme: dark) {
  :root { --page: #11141b; --card: #1a1f29; --text: #e8ebf1; --quiet: #9ba4b6; --line: #2c3342 }
}
* { box-sizing: border-box; margin: 0 }
body { display: grid; place-items: center; min-height: 100vh; padding: 1rem;
  background: var(--page); color: var(--text); font: 1rem/1.55 system-ui, sans-serif }
main { width: 100%; max-width: 38rem; padding: clamp(1.25rem, 6vw, 2.5rem);
  border: 1px solid var(--line); border-radius: 14px; background: var(--card) }
h1 { font-size: 1.6rem; line-height: 1.25 }
p { margin: .5rem 0 1.5rem }
p, dt { color: var(--quiet) }
dl div { display: flex; flex-wrap: wrap; gap: 0 1rem; padding: .65rem 0;
  border-top: 1px solid var(--line) }
dl div:has(dd:empty) { display: none }
dt { flex: 0 0 7rem }
dd { flex: 1 1 16rem; font: .95rem/1.65 ui-monospace, monospace; overflow-wrap: anywhere;
  user-select: all }
</style>
<main>
  <h1>{{title}}</h1>
  <p>{{message}} If this seems wrong, send these details to the site's owner.</p>
  <dl>
    <div><dt>Your address</dt><dd>{{address}}</dd></div>
    <div><dt>Reference</dt><dd>{{reference}}</dd></div>
    <div><dt>Time</dt><dd>{{time}}</dd></div>
    <div><dt>Contact</dt><dd>{{contact}}</dd></div>
  </dl>
</main>
</html>
`;
