// The page's largest blocks are compressed, Plotly's code among them. No other script runs until they are plain.

// The reverse of `compressed` in markup.py.
const inflated = (text) => new Response(new Blob([base64Bytes(text)]).stream().pipeThrough(new DecompressionStream("gzip"))).text();

for (const block of document.querySelectorAll('script[type="application/gzip"]')) {
  block.textContent = await inflated(block.textContent);
  if (block.id === "plotly-source") document.head.append(element("script", { text: block.textContent }));
}
