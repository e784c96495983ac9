// An LLM agent for `did-mcp eval`. It needs the package @anthropic-ai/sdk.
//   ANTHROPIC_API_KEY=... ANTHROPIC_MODEL=... did-mcp eval --agent examples/anthropic-agent.mjs --out transcripts
import Anthropic from '@anthropic-ai/sdk';

const MAX_TURNS = 60;
const model = process.env.ANTHROPIC_MODEL;
if (!model) throw new Error('set ANTHROPIC_MODEL to the model that is to be evaluated');

function blockOf({ type, text, mimeType, data }) {
  if (type === 'text') return [{ type, text }];
  return mimeType === 'image/png' ? [{ type: 'image', source: { type: 'base64', media_type: mimeType, data } }] : [];
}

/** The model reads every failure, a call of a tool that does not exist included. */
async function runTool(client, { id, name, input }, signal) {
  const { content, isError = false } = await client
    .callTool({ name, arguments: input }, undefined, { signal })
    .catch(({ message }) => ({ content: [{ type: 'text', text: message }], isError: true }));
  return { type: 'tool_result', tool_use_id: id, content: content.flatMap(blockOf), is_error: isError };
}

/** The API counts tokens that were read from its cache, or written to it, apart from the other input. */
function tokensOf({ input_tokens, cache_creation_input_tokens, cache_read_input_tokens, output_tokens }) {
  const cached = (cache_creation_input_tokens ?? 0) + (cache_read_input_tokens ?? 0);
  return { input_tokens: input_tokens + cached, output_tokens };
}

/** `signal` aborts at the time limit. The SDK then drops its open request, and refuses to make another. */
export default async function agent(question, client, { signal, reportUsage } = {}) {
  const anthropic = new Anthropic();
  const tools = (await client.listTools()).tools.map(({ name, description, inputSchema }) => ({
    name,
    description,
    input_schema: inputSchema,
  }));
  const messages = [{ role: 'user', content: question }];
  for (let turn = 0; turn < MAX_TURNS; turn++) {
    const request = {
      model,
      max_tokens: 8000,
      system: client.getInstructions(),
      tools,
      messages,
    };
    const { content, stop_reason, usage } = await anthropic.messages.create(request, { signal });
    if (usage) reportUsage?.(tokensOf(usage));
    if (stop_reason === 'end_turn') return content.map(({ text = '' }) => text).join('\n');
    // Text that was cut off at max_tokens, or by a refusal, may hold a conclusion that the model would not stand by.
    if (stop_reason !== 'tool_use') throw new Error(`the model stopped with ${stop_reason}, before it had answered`);
    const results = [];
    for (const block of content) if (block.type === 'tool_use') results.push(await runTool(client, block, signal));
    messages.push({ role: 'assistant', content }, { role: 'user', content: results });
  }
  throw new Error(`no answer after ${MAX_TURNS} turns`);
}
