-- Insights read one period of a workflow's runs, however many came before it.
CREATE INDEX workflow_instances_by_start ON workflow_instances ("templateId", "createdAt");
