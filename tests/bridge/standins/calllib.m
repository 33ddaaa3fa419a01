function [status, pointed] = calllib(alias, name, varargin)
    % Checks the call against the header, and makes it through the MEX gateway.
    persistent message last_error
    declared = regexp(fileread(getenv(['LOADED_' alias])), [name '\(([^)]*)\);'], 'tokens', 'once');
    assert(numel(varargin) == numel(setdiff(strsplit(declared{1}, ','), {'void'})));
    status = 0;
    try
        switch name
            case 'fsdapy_start'
                fsdapy_mex('start', varargin{1});
            case 'fsdapy_send'
                fsdapy_mex('send', varargin{1}(1:varargin{2}));
            case 'fsdapy_wait'
                message = fsdapy_mex('wait');
                pointed = int32(numel(message));
            case 'fsdapy_receive'
                assert(numel(varargin{1}) >= numel(message) && varargin{2} >= numel(message));
                pointed = message;
            case 'fsdapy_last_error'
                status = last_error;
        end
    catch problem
        status = 4 - strcmp(problem.identifier, 'fsdapy:noPython');
        last_error = problem.message;
    end
end
