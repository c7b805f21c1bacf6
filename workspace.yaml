load_from:
  - python_module:
      module_name: cycle_assets.definitions
      location_name: juglar
