// Asks for the page's body again every second. The server has escaped all text in it.
(() => {
  const view = document.getElementById('sysmem');
  const notice = document.getElementById('sysmem-stale');
  let shown = '';

  async function refresh() {
    try {
      const response = await fetch(location.origin + view.dataset.source, {cache: 'no-store'});
      const html = await response.text();
      notice.hidden = response.ok;
      // Left alone if nothing has changed, so that selections and tooltips stay.
      if (response.ok && html !== shown) {
        view.innerHTML = shown = html;
      }
    } catch {
      notice.hidden = false;
    }
    setTimeout(refresh, 1000);
  }

  setTimeout(refresh, 1000);
})();
