# Deploy with `prefect deploy --all`, and run with `prefect worker start --pool comove`.
# The flow reads comove.yaml in this folder, or else tests the default relations. Its FRED key comes
# from the worker's environment, from .env here, or from a Secret block named fred-api-key.
# Deploying overwrites deployments of the same name, so rename both for a second project on one server.
name: comove

# This step gives the folder's full path, on any system.
build:
  - prefect.deployments.steps.set_working_directory:
      id: project
      directory: .

# A worker starts in a temporary folder, so each run moves back to this one.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ project.directory }}"

deployments:
  - name: nightly
    description: Fetch what is new, test every relation and write the report.
    entrypoint: comove.flows.pipeline.pipeline
    schedules:
      - cron: "0 2 * * *"
        timezone: America/Chicago
    work_pool:
      name: comove

  - name: on-demand
    description: The same flow, for chosen relations, a past date or a forced refresh.
    entrypoint: comove.flows.pipeline.pipeline
    parameters:
      relations: null
      as_of: null
      force: false
    work_pool:
      name: comove
