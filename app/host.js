/* global document, window, ResizeObserver, showMessage, showResult */
// The page's side of MCP Apps: JSON-RPC with the host, over postMessage. It asks the host for nothing but the handshake.

const PROTOCOL_VERSION = '2026-01-26';
const INITIALIZE_ID = 1;
const METHOD_NOT_FOUND = -32601;
const root = document.documentElement;

function send(message) {
  window.parent.postMessage({ jsonrpc: '2.0', ...message }, '*');
}

/** A change has only the fields that changed. The host's fonts are left alone, since they would be fetched. */
function applyContext({ theme, styles } = {}) {
  if (theme) root.dataset.theme = theme;
  if (!styles?.variables) return;
  root.removeAttribute('style');
  for (const [name, value] of Object.entries(styles.variables)) {
    if (name.startsWith('--') && value) root.style.setProperty(name, value);
  }
}

function reportSize() {
  const height = Math.ceil(document.body.getBoundingClientRect().height);
  send({ method: 'ui/notifications/size-changed', params: { width: window.innerWidth, height } });
}

function finishHandshake({ result, error }) {
  if (error) return showMessage('The report cannot be shown here.', error.message);
  applyContext(result.hostContext);
  send({ method: 'ui/notifications/initialized', params: {} });
  new ResizeObserver(reportSize).observe(document.body);
}

function answer({ id, method }) {
  if (method === 'ping' || method === 'ui/resource-teardown') send({ id, result: {} });
  else send({ id, error: { code: METHOD_NOT_FOUND, message: 'Method not found' } });
}

function heed({ method, params = {} }) {
  if (method === 'ui/notifications/tool-result') showResult(params);
  if (method === 'ui/notifications/tool-cancelled') showMessage('The report was cancelled.', params.reason ?? '');
  if (method === 'ui/notifications/host-context-changed') applyContext(params);
}

window.addEventListener('message', ({ source, data }) => {
  if (source !== window.parent || data?.jsonrpc !== '2.0') return;
  if (data.method === undefined) {
    if (data.id === INITIALIZE_ID) finishHandshake(data);
  } else if (data.id === undefined) heed(data);
  else answer(data);
});

send({
  id: INITIALIZE_ID,
  method: 'ui/initialize',
  params: {
    protocolVersion: PROTOCOL_VERSION,
    appInfo: { name: 'did-mcp', version: root.dataset.version },
    appCapabilities: { availableDisplayModes: ['inline'] },
  },
});
