/** What a process that reads data inherits: the server's environment without its secrets, and with clocks in UTC. */
export function childEnvironment(): NodeJS.ProcessEnv {
  return { ...process.env, TZ: 'UTC', DID_MCP_TOKENS: undefined, DID_MCP_SOURCES: undefined };
}
