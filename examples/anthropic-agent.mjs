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
async function runTool(client, { id, name, input }) {
  const { content, isError = false } = await client
    .callTool({ name, arguments: input })
    .catch(({ message }) => ({ content: [{ type: 'text', text: message }], isError: true }));
  return { type: 'tool_result', tool_use_id: id, content: content.flatMap(blockOf), is_error: isError };
}

export default async function agent(question, client) {
  const anthropic = new Anthropic();
  const tools = (await client.listTools()).tools.map(({ name, description, inputSchema }) => ({
    name,
    description,
    input_schema: inputSchema,
  }));
  const messages = [{ role: 'user', content: question }];
  for (let turn = 0; turn < MAX_TURNS; turn++) {
    const { content, stop_reason } = await anthropic.messages.create({
      model,
      max_tokens: 8000,
      system: client.getInstructions(),
      tools,
      messages,
    });
    if (stop_reason !== 'tool_use') return content.map(({ text = '' }) => text).join('\n');
    const results = [];
    for (const block of content) if (block.type === 'tool_use') results.push(await runTool(client, block));
    messages.push({ role: 'assistant', content }, { role: 'user', content: results });
  }
  throw new Error(`no answer after ${MAX_TURNS} turns`);
}
