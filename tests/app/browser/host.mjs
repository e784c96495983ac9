/* global document, window */
// A host made of the extension's own bridge. It runs in the browser.
import { AppBridge, PostMessageTransport } from '@modelcontextprotocol/ext-apps/app-bridge';

window.mount = async (theme) => {
  const frame = document.createElement('iframe');
  frame.sandbox = 'allow-scripts';
  frame.style = 'display: block; width: 100%; border: 0';
  document.body.append(frame);
  const bridge = new AppBridge(null, { name: 'test host', version: '1' }, {}, { hostContext: { theme } });
  bridge.onsizechange = ({ height }) => (frame.style.height = `${height}px`);
  const initialized = new Promise((resolve) => (bridge.oninitialized = resolve));
  await bridge.connect(new PostMessageTransport(frame.contentWindow, frame.contentWindow));
  frame.src = '/app';
  await initialized;
  await bridge.sendToolInput({ arguments: {} });
  window.bridge = bridge;
};
