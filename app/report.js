/* global document, chartElement, element */
// A report's blocks as elements. src/report/business/view.ts says what they hold.

const main = document.querySelector('main');

function tableElement({ header, rows }) {
  const row = (tag, cells) => element('tr', '', ...cells.map((cell) => element(tag, '', cell)));
  const body = element('tbody', '', ...rows.map((cells) => row('td', cells)));
  return element('table', '', element('thead', '', row('th', header)), body);
}

function keyNumberElement({ label, value, interval }) {
  return element('div', '', element('span', '', label), element('strong', '', value), element('span', '', interval));
}

function blockElement(block) {
  switch (block.kind) {
    case 'title':
      return element('h1', '', block.text);
    case 'heading':
      return element('h2', '', block.text);
    case 'finding':
    case 'doubt':
      return element('p', block.kind, element('strong', '', block.lead), ' ', block.text);
    case 'key_numbers':
      return element('div', block.kind, ...block.numbers.map(keyNumberElement));
    case 'bullets':
    case 'small_print':
    case 'numbered':
      return element(
        block.kind === 'numbered' ? 'ol' : 'ul',
        block.kind,
        ...block.items.map((item) => element('li', '', item)),
      );
    case 'table':
      return tableElement(block);
    case 'chart':
      return chartElement(block);
    default:
      return element('p', '', block.text);
  }
}

export function showMessage(lead, text) {
  const message = blockElement({ kind: 'doubt', lead, text });
  message.setAttribute('role', 'status');
  main.replaceChildren(message);
}

export function showResult({ isError, content = [], _meta }) {
  const text = content.map((block) => block.text ?? '').join('\n');
  const view = _meta?.[document.documentElement.dataset.viewKey];
  if (isError) {
    showMessage('The report could not be written.', text);
  } else if (view) {
    const summary = element('summary', '', 'Checks, method and sources');
    const background = element('details', '', summary, ...view.background.map(blockElement));
    main.replaceChildren(...view.blocks.map(blockElement), background);
  } else {
    // A host may have dropped _meta, as when it restores a conversation.
    main.replaceChildren(element('p', 'plain', text));
  }
}
