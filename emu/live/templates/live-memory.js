// Keeps what the user has chosen across a reload. Each tab has its own, and it goes when the tab is closed.

function remember(charts, run) {
  const key = `emu ${run}`;
  // A browser may forbid the storage.
  try {
    charts.state = JSON.parse(sessionStorage.getItem(key));
  } catch {}
  const keep = () => {
    try {
      sessionStorage.setItem(key, JSON.stringify(charts.state));
    } catch {}
  };
  document.addEventListener("chartchange", keep);
  addEventListener("pagehide", keep);
}
