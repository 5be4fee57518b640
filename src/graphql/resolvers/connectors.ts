import * as core from "../../core/connectors/connectors.ts";
import { tokensTodayOf } from "../../core/models/budgets.ts";
import { testConnector } from "../../core/models/connector-test.ts";
import { listWorkflowTools } from "../../core/steps/tool-catalog.ts";
import { servicesByIds } from "../../core/work/services.ts";
import type { Resolvers } from "../generated/types.ts";

export const connectors: Resolvers = {
  Query: {
    connectors: (_, page, ctx) => core.listConnectors(ctx, page),
    connector: (_, { id }, ctx) => core.getConnector(ctx, id),
    workflowTools: (_, { connectorId }, ctx) => listWorkflowTools(ctx, connectorId),
  },
  Mutation: {
    createConnector: (_, { input }, ctx) => core.createConnector(ctx, input),
    updateConnector: (_, { id, input }, ctx) => core.updateConnector(ctx, id, input),
    deleteConnector: (_, { id }, ctx) => core.deleteConnector(ctx, id),
    testConnector: (_, { id }, ctx) => testConnector(ctx, id),
  },
  Connector: {
    tokensToday: (connector, _, ctx) => ctx.load(tokensTodayOf, connector.id),
    service: (connector, _, ctx) => ctx.loadOptional(servicesByIds, connector.serviceId),
  },
};
