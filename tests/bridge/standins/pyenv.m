function current = pyenv(varargin)
    persistent state
    if isempty(state)
        state = struct('Status', 'NotLoaded', 'Executable', '', 'ExecutionMode', 'InProcess');
    end
    if nargin > 0
        assert(strcmp(state.Status, 'NotLoaded'), 'Python is loaded.');
        given = struct(varargin{:});
        state = struct('Status', 'Loaded', 'Executable', given.Version, ...
                       'ExecutionMode', given.ExecutionMode);
    end
    current = state;
end
